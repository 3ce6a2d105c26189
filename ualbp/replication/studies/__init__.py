"""Our own studies: ablations, the distance from the optimum, and trade-offs."""
