"""The paper's encoding, its operators and its eight algorithms."""
