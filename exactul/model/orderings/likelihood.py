"""The weights of the LLR ordering: ln(1 + ελ₀/b), rounded to short decimals.

Any weights give coverage, so nothing here needs an error bound. What matters is that the counts
play no part, and that all of it is correctly rounded ``decimal``, the same on every machine.
"""

from collections.abc import Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_HALF_EVEN, Context, Decimal, localcontext
from fractions import Fraction

from exactul.model.experiment import Experiment
from exactul.model.factors import count_variances
from exactul.model.orderings import Weighting
from exactul.runtime.errors import InputError

_ARITHMETIC = Context(40, ROUND_HALF_EVEN, MIN_EMIN, MAX_EMAX, 1, 0, [], [])
_LARGEST_RATIO = 1000
"""Of signal to background. It keeps the weight of a channel with no background finite."""

_SEPARATION = 2
"""At λ₀, background alone favours no signal by this log-likelihood ratio: two sigma."""


def by_likelihood(experiment: Experiment, rate: Fraction | None = None) -> Weighting:
    """The weights that are best at the rate λ₀, which is ``rate`` if that is given."""
    if not any(experiment.efficiencies):
        return Weighting("llr", experiment.efficiencies, best_at=rate or Fraction(1))
    with localcontext(_ARITHMETIC):
        yields = list(map(_decimal, experiment.efficiencies))
        noises = list(map(_decimal, count_variances(experiment)))
        best = _decimal(rate) if rate else _expected_rate(yields, noises)
        signals = [best * value for value in yields]
        weights = list(map(_weight, signals, noises))
        events = [s + b if s else s for s, b in zip(signals, noises, strict=True)]
        typical = sum(n * k * k for n, k in zip(events, weights, strict=True)) / sum(events)
        # A tenth of the typical event's weight or less, which costs under 1% of the sensitivity.
        unit = Decimal(1).scaleb(Decimal(typical).sqrt().adjusted() - 1)
        steps = [max(1, round(weight / unit)) if weight else 0 for weight in weights]
    rounded = tuple(step * Fraction(unit) for step in steps)
    return Weighting("llr", rounded, best_at=rate or Fraction(best))


def _expected_rate(yields: Sequence[Decimal], noises: Sequence[Decimal]) -> Decimal:
    """The least rate of two significant digits at which Σ [s − b·ln(1 + s/b)] reaches 2."""

    def is_enough(rate: Decimal) -> bool:
        terms = (rate * e - b * _weight(rate * e, b) for e, b in zip(yields, noises, strict=True))
        return sum(terms) >= _SEPARATION

    unit = Decimal(1).scaleb(Decimal(1 / sum(yields)).adjusted() - 1)
    while not is_enough(100 * unit):
        unit *= 10
    low = 9
    high = 100
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (low, middle) if is_enough(middle * unit) else (middle, high)
    return high * unit


def _weight(signal: Decimal, noise: Decimal) -> Decimal:
    if not signal:
        return signal
    ratio = signal / max(noise, signal / _LARGEST_RATIO)
    return ratio if ratio.adjusted() < -20 else (1 + ratio).ln()


def _decimal(number: Fraction) -> Decimal:
    return Decimal(number.numerator) / number.denominator


def against_no_signal(experiment: Experiment) -> Weighting:
    return Weighting("lep", ())


def against_the_best_fit(experiment: Experiment) -> Weighting:
    if experiment.is_uncertain:
        raise InputError(
            "the ordering lhc does not take uncertainties, since it would have to fit them; use "
            "--ordering lep, which averages over them, or leave them out, as --nominal does for "
            "those in a file"
        )
    return Weighting("lhc", ())
