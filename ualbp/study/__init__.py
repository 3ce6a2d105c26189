"""Running experiments and judging their results."""
