"""A bound on a whole run, for a policy that knows the future and moves lightpaths for free."""
