"""Branch-and-price that is as small as the change: the requests that do not fit, and the lightpaths in their way."""
