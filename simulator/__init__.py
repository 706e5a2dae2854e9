"""The SimPy processes: traffic, policies and metrics."""
