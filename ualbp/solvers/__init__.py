"""The paper's MILP, and the exact search, bounds and local search of our own."""
