"""A simulator and optimizer for growing optical networks. The names in `__all__` are the public interface."""
