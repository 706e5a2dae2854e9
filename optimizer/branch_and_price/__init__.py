"""Branch-and-price over lightpaths, on SCIP."""
