"""HDF5 traces: writing, reading, verifying and exporting."""
