"""Plans in which requests share lightpaths."""
