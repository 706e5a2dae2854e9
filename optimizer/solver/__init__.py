"""The default algorithm: which step runs when, and for how long."""
