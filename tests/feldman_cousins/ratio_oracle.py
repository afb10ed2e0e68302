"""``lep`` and ``lhc`` by brute force, in SciPy. It shares no code with exactul."""

from fractions import Fraction
from itertools import pairwise

import numpy as np
from scipy.optimize import brentq

from tests.feldman_cousins.oracle import Construction

TIE = 1e-10


class Ordering(Construction):
    """``chances`` may be replaced, for probabilities that are averaged."""

    def __init__(self, name, efficiencies, backgrounds, most):
        super().__init__(efficiencies, backgrounds, most)
        self.name = name

    def ranks(self, rate):
        means = self.eps * rate + self.b
        with np.errstate(invalid="ignore", divide="ignore"):
            if self.name == "lep":
                weights = np.log1p(np.where(self.eps > 0, self.eps * rate / self.b, 0))
                return self.outcomes @ np.minimum(weights, 1e6)
            rises = self.outcomes @ np.where(self.eps > 0, self.eps / means, 0) >= self.eps.sum()
            return np.where(rises, 0, self.log_likelihood(means) - self.best)

    def leads(self, counts, rate):
        ranks = self.ranks(rate)
        return ranks - ranks[(self.outcomes == counts).all(axis=1)]

    def values(self, counts, rate):
        """CLs+b and CLb."""
        inside = self.leads(counts, rate) <= TIE
        return self.chances(rate)[inside].sum(), self.chances(0)[inside].sum()

    def p_value(self, counts, rate):
        if self.name == "lep":
            return self.chances(0)[self.leads(counts, rate) >= -TIE].sum()
        with np.errstate(invalid="ignore"):
            ranks = self.best - self.log_likelihood(self.b)
        (observed,) = ranks[(self.outcomes == counts).all(axis=1)]
        return self.chances(0)[ranks >= observed - TIE].sum()

    def excess(self, counts, rate, confidence, method):
        clsb, clb = self.values(counts, rate)
        return clsb / (clb if method == "cls" else 1) - float(1 - Fraction(confidence))

    def limit(self, counts, confidence, method, highest=40, points=400):
        """The last change of sign on a grid, refined; or 0. It can miss a narrow island."""
        grid = np.geomspace(highest, highest / 1000, points)
        for above, rate in pairwise(grid):
            if self.excess(counts, rate, confidence, method) > 0:
                return brentq(lambda x: self.excess(counts, x, confidence, method), rate, above)
        return 0
