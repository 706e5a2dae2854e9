"""Reading the lightpaths in service, and writing the steps to a new plan."""
