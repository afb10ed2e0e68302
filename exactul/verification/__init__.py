"""What ``verifier.py`` needs for later formats and for large sums. Standard library only."""
