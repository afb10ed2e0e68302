"""The formulas that exactul adds to the paper."""
