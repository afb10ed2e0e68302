"""Inverting the characteristic function. Read ``sum`` first."""
