"""Results on disk: the stored formats, their versions, and exports."""
