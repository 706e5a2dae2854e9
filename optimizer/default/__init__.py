"""The default algorithm, `auto`: local search, then column generation and branch-and-price."""
