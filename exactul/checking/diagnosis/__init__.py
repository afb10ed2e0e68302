"""Explaining the failures of a check. Nothing here decides a verdict."""
