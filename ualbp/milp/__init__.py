"""The paper's Section 2: its mixed-integer model."""
