"""The parts of Section 3 that several algorithms share."""
