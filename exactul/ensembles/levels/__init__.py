"""The levels of an ensemble: their probabilities and their limits, one by one or in cells."""
