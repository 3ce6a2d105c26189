"""Figures. Each function takes data and an optional Axes."""
