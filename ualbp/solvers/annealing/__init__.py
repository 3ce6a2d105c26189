"""Simulated annealing on whole lines, with their models."""
