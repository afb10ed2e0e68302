"""Exact numbers, channels, the experiment, orderings and errors."""
