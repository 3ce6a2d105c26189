"""Lower bounds as dual prices: from bin packing, and from column generation."""
