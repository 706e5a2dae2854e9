"""What is worked out from a trace: plans, tables, gaps, cuts and bounds in hindsight."""
