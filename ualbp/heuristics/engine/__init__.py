"""The compiled machinery that evaluates solutions for the eight algorithms."""
