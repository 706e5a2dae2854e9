"""The parts of `verify` that check recorded numbers. Nothing here uses the optimizer."""
