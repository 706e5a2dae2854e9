"""Demands and logs: from a table to a `Listing`, and from that to requests."""
