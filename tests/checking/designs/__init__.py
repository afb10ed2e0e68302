"""Three correct implementations of different design, to be mutated mechanically."""
