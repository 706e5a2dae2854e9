"""Routes and reach in plain Python, for the validator, the readers and messages."""
