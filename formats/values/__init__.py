"""Single values as people write them: names, numbers and quantities."""
