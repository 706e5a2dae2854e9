"""Which fibre pairs to buy."""
