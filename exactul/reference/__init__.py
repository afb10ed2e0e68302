"""Records, batches, the reference vectors and the checker."""
