"""Whatever finds plans without proving anything."""
