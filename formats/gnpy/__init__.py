"""Signal quality from GNPy, and plans in the files that GNPy checks. Only `measuring` and `propagating` import it."""
