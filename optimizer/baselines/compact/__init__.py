"""Compact integer programs, as baselines for small problems."""
