"""Budgets, threads, random numbers, and calling SCIP and HiGHS safely."""
