"""Fibres, spectrum, requests, lightpaths, plans and their validation."""
