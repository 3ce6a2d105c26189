"""Branch, bound and remember, a station at a time: as a beam for lines, and in full for proofs."""
