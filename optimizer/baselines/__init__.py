"""The algorithms to compare with: first-fit, and the column generation and compact programs of the thesis."""
