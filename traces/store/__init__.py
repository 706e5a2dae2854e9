"""A run on disk: the journal, the HDF5 file and their layout."""
