"""Readers for networks, demands, logs and plans."""
