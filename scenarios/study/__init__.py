"""Sweeps over scenario keys and seeds."""
