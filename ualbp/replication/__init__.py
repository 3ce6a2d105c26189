"""The paper's Sections 4 and 5: protocol, published numbers, claims and report."""
