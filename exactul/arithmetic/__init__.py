"""Bounds, rounding, and elementary functions whose errors are proved."""
