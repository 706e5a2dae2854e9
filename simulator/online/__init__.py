"""Requests that arrive one at a time: the Python side of the kernels in `compiled/`."""
