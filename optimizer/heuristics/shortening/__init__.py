"""Chooses among equally good plans: the cheapest modes, and then the shortest routes."""
