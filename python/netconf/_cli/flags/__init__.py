"""The flags, by topic. Nothing here imports NumPy, so that `netconf --help` is instant."""
