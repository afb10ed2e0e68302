"""Feldman and Cousins's definition by brute force, in SciPy. It shares no code with exactul."""

from fractions import Fraction
from itertools import product

import numpy as np
from scipy.special import gammaln, xlogy


class Construction:
    """Channels are neither merged nor dropped."""

    def __init__(self, efficiencies, backgrounds, most):
        self.eps, self.b = (
            np.array([float(Fraction(v)) for v in values]) for values in (efficiencies, backgrounds)
        )
        self.outcomes = np.array(list(product(range(most), repeat=len(self.eps))))
        self.log_factorials = gammaln(self.outcomes + 1).sum(axis=1)
        low, high = np.zeros(len(self.outcomes)), self.outcomes.sum(axis=1) / self.eps.sum() + 1
        for _ in range(70):
            middle = (low + high) / 2
            means = np.outer(middle, self.eps) + self.b
            rises = (self.outcomes * self.eps / np.maximum(means, 1e-300)).sum(
                axis=1
            ) > self.eps.sum()
            low, high = np.where(rises, middle, low), np.where(rises, high, middle)
        self.best = self.log_likelihood(np.outer(low, self.eps) + self.b)

    def log_likelihood(self, means):
        if means.ndim == 1 and means.all():  # The same sum, with far fewer logarithms.
            return self.outcomes @ np.log(means) - means.sum()
        return (xlogy(self.outcomes, means) - means).sum(axis=1)

    def chances(self, rate):
        return np.exp(self.log_likelihood(self.eps * rate + self.b) - self.log_factorials)

    def accepts(self, counts, rate, confidence):
        with np.errstate(invalid="ignore"):
            ranks = self.log_likelihood(self.eps * rate + self.b) - self.best
        (observed,) = ranks[(self.outcomes == counts).all(axis=1)]
        return self.chances(rate)[ranks > observed + 1e-11].sum() < float(Fraction(confidence))

    def acceptance(self, rate, confidence):
        """For every outcome at once."""
        ranks = self.log_likelihood(self.eps * rate + self.b) - self.best
        with np.errstate(invalid="ignore"):
            return (ranks > ranks[:, None] + 1e-11) @ self.chances(rate) < float(
                Fraction(confidence)
            )
