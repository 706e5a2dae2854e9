"""Algorithms that turn a problem into a validated plan with a proven bound."""
