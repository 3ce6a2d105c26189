"""How runs are keyed, spread over workers and stored."""
