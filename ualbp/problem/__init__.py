"""The problem: instances, lines, costs and the feasibility check."""
