"""Rebuilds the states of a run from the stored tables, in NumPy, with none of the code that made them."""
