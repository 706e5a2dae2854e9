"""What every algorithm works with: the problem as arrays, cheapest routes, cheap bounds, budgets and SCIP."""
