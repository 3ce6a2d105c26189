"""Compilation with Numba, its cache, and the random stream of compiled code."""
