"""Scenario files, and running, replaying and sweeping them."""
