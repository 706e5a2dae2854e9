"""Whatever proves a bound from prices: the pooled LP and the root LP."""
