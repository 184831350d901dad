"""A module for each format of recordings."""

# The module that reads each kind of file. MNE is tried on any other.
READERS = {
    "edf": (".edf", ".bdf", ".rec"),
    "matlab": (".mat", ".set"),
    "numpy_files": (".npy", ".npz"),
    "fields": (".nc", ".nc4", ".cdf", ".netcdf"),
    "nwb": (".nwb",),
    "images": (".nii", ".nii.gz", ".gii", ".img", ".mgz", ".mgh", ".mnc", ".brik", ".head"),
}
