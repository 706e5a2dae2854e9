"""Compiled local search: annealing with ejection, and ejection chains."""
