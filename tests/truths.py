from decimal import Decimal
from fractions import Fraction
from math import factorial

from flint import arb

from exactul import Experiment
from exactul.model.observation import observe
from exactul.regions.observed import region_of
from tests import oracle


def holds(bounds, truth):
    """That ``truth``, a ball or a rational, is not outside."""
    low, high = (
        oracle.ball(end) if Decimal(end).is_finite() else arb(float(end)) for end in bounds
    )
    truth = truth if isinstance(truth, arb) else oracle.ball(truth)
    return not (truth < low or truth > high)


def is_near(value, truth, error):
    return not abs(oracle.ball(value) - truth) > oracle.ball(error)


class Problem:
    """A region, and the true values of what the evaluators compute for it."""

    def __init__(self, counts, efficiencies, backgrounds, weights, **uncertainties):
        self.counts, self.weights = counts, weights
        self.experiment = Experiment(efficiencies, backgrounds, **uncertainties)
        self.plane = region_of(observe(self.experiment, counts, weights))
        self.outcomes = oracle.region(weights, counts)
        self.efficiency = sum(self.experiment.efficiencies)

    def chance(self, signal, outcomes=None):
        outcomes, rate = outcomes or self.outcomes, Fraction(signal) / self.efficiency
        experiment = self.experiment
        if experiment.is_uncertain:
            return oracle.averaged_probability(outcomes, experiment, rate)
        return oracle.probability(outcomes, experiment.efficiencies, experiment.backgrounds, rate)

    def series(self, signal, outcomes=None):
        """P, which is C over the probability of no events."""
        return self.chance(signal, outcomes) / self.chance(signal, [(0,) * len(self.counts)])


def poisson_run(first, last, mean):
    mean = oracle.ball(mean)
    return sum(mean**n * (-mean).exp() / factorial(n) for n in range(first, last + 1))
