"""The ways to sum the probability of a region. Each has its error bound beside it."""
