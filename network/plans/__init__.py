"""A plan: its validation, its proof, the order of its moves, and what is said about it."""
