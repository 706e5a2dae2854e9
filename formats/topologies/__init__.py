"""One reader for each format of network. Each fills in a `Draft`."""
