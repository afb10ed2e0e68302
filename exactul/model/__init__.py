"""Exact numbers, channels, the experiment and orderings."""
