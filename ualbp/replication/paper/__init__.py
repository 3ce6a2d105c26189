"""The paper's experiments: its Tables 2 to 7, on our problems."""
