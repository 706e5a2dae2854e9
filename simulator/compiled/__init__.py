"""The kernels for requests that arrive one at a time. They are compiled and cached apart from the optimizer's."""
