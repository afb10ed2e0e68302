"""What regenerates the shipped vectors: ``python -m tests.vectors.catalogue``."""
