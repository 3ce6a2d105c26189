"""The comparison on each of the sixteen readings, and how close each comes to the paper."""
