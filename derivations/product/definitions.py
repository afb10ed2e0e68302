"""exactul: its functions solve the equations that define CLs, the p-value and the intervals."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from derivations.brute_force import cumulative_bounds
from derivations.claims import Claim, finite
from exactul import Experiment, Limit, interval, pvalue, upper_limit

WEIGHTS, COUNTS, LEVEL = (2, 1), (2, 1), 5
EXPERIMENT = Experiment(["1/2", "1/4"], ["1/3", "1/5"])
CONFIDENCE, DIGITS = Fraction(4, 5), 12


def _cumulative(level: int, rate: Fraction) -> tuple[Fraction, Fraction]:
    pairs = zip(EXPERIMENT.efficiencies, EXPERIMENT.backgrounds, strict=True)
    return cumulative_bounds(WEIGHTS, level, [e * rate + b for e, b in pairs])


def _solves(limit: Limit, level: int, least: Fraction, most: Fraction | None = None) -> bool:
    """Whether P(Z ≤ level) passes a target between these two within the limit's last digit."""
    low, high = limit.enclosure or (Fraction(0), Fraction(0))
    return _cumulative(level, low)[0] > (most or least) and _cumulative(level, high)[1] < least


def _rounds(value: Decimal | None, low: Fraction, high: Fraction) -> bool:
    half = Fraction(10) ** (value.adjusted() + 1 - DIGITS) / 2 if value else 0
    return Fraction(value or 0) - half < low <= high < Fraction(value or 0) + half


def claims() -> Iterator[Claim]:
    question = EXPERIMENT, COUNTS, WEIGHTS, CONFIDENCE, DIGITS
    least, most = _cumulative(LEVEL, Fraction(0))
    yield finite(
        "the classical limit solves C(λ) = 1 − α",
        _solves(upper_limit(*question), LEVEL, 1 - CONFIDENCE),
    )
    yield finite(
        "the CLs limit solves C(λ) = (1 − α)·C(0)",
        _solves(
            upper_limit(*question, method="cls"),
            LEVEL,
            (1 - CONFIDENCE) * least,
            (1 - CONFIDENCE) * most,
        ),
    )
    ends = interval(*question)
    yield finite(
        "a central interval solves P(Z < z) = (1 + α)/2 and P(Z ≤ z) = (1 − α)/2",
        _solves(ends.lower, LEVEL - 1, (1 + CONFIDENCE) / 2)
        and _solves(ends.upper, LEVEL, (1 - CONFIDENCE) / 2),
    )
    found = pvalue(EXPERIMENT, COUNTS, WEIGHTS, rate=3, digits=DIGITS)
    low, high = _cumulative(LEVEL - 1, Fraction(0))
    yield finite(
        "the p-value is P(Z ≥ z) with no signal, ties included",
        _rounds(found.p_value, 1 - high, 1 - low),
    )
    low, high = _cumulative(LEVEL, Fraction(3))
    yield finite("its CLs is C(λ)/C(0)", _rounds(found.cls, low / most, high / least))
