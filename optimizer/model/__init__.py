"""A state and its waiting requests as the algorithms see them."""
