"""Checks, units, files and threads: what every layer uses."""
