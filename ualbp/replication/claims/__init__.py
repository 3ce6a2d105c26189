"""The paper's claims, the verdict on each, and the report."""
