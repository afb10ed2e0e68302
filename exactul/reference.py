"""Sutton's upper limit, as the paper states it, with a proof of the last digit.

P. J. Sutton, *Upper limits from counting experiments with multiple pipelines*, arXiv:0905.4089.
Equation numbers are those of the paper, and the files named in brackets check each step. This page
imports nothing of exactul, so a lone copy runs. It lists every outcome, so it is for small cases.

>>> half, quarter = Fraction(1, 2), Fraction(1, 4)
>>> upper_limit([1, 0], [half, quarter], [0, 0], [half, quarter], Fraction(9, 10), 12)
Decimal('5.46662593297')
"""

from collections.abc import Iterator, Sequence
from decimal import MAX_EMAX, MIN_EMIN, ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from math import factorial
from typing import Any, NamedTuple

import mpmath
import sympy

RATE = sympy.Symbol("lambda", nonnegative=True)

Numbers = Sequence[Fraction | int]
Outcome = tuple[int | None, ...]
"""A count for each channel. None stands for any count, in a channel of weight 0."""


def upper_limit(
    counts: Sequence[int],
    efficiencies: Numbers,
    backgrounds: Numbers,
    weights: Numbers,
    confidence: Fraction,
    digits: int,
    method: str = "classical",
) -> Decimal | str:
    """The limit on λ, correctly rounded to ``digits``; or ``"empty"``, or ``"unbounded"``."""
    numbers = (*counts, *efficiencies, *backgrounds, *weights, confidence)
    if not all(isinstance(x, int | Fraction) and x >= 0 for x in numbers):
        raise ValueError("give integers and Fractions of 0 or more, since floats lose ties")
    if not (0 < confidence < 1 and digits >= 1 and method in ("classical", "cls")):
        raise ValueError("give 0 < confidence < 1, digits ≥ 1, and the method classical or cls")
    outcomes = list(region(weights, level(weights, counts)))
    return solve(
        equation(cumulative(outcomes, efficiencies, backgrounds), confidence, method), digits
    )


# Step 1. The region: the outcomes N that are no more signal-like than the observed counts n.


def level(weights: Numbers, outcome: Sequence[int | None]) -> Fraction:
    """k·N. It is rational, so an outcome that ties with n is never lost to rounding."""
    return Fraction(sum(k * (count or 0) for k, count in zip(weights, outcome, strict=True)))


def region(weights: Numbers, room: Fraction) -> Iterator[Outcome]:
    """Every N with k·N ≤ ``room``. For the room k·n, that is (20): (n − N)·k ≥ 0.

    A channel of weight 0 sums out, as in (28) [derivations/paper/zero_weight.py].
    """
    if not weights:
        yield ()
        return
    for count in range(room // weights[0] + 1) if weights[0] else [None]:
        for rest in region(weights[1:], room - weights[0] * (count or 0)):
            yield count, *rest


# Step 2. The probability of the region, in closed form.


class Form(NamedTuple):
    """The function P(λ)·exp(−E·λ − B). All the coefficients of P are rational."""

    polynomial: Any
    efficiency: Fraction
    background: Fraction

    @property
    def expr(self) -> Any:
        return self.polynomial.as_expr() * sympy.exp(-self.efficiency * RATE - self.background)


def cumulative(outcomes: Sequence[Outcome], efficiencies: Numbers, backgrounds: Numbers) -> Form:
    """C(λ) of (19): the sum over the region of (14), a product of the Poisson probabilities (1).

    Each is μ^N/N!·exp(−μ) with μ = ελ + b, so the exponential is common to all the outcomes
    [derivations/paper/factorisation.py, closed_forms.py].
    """
    channels = zip(outcomes[0], efficiencies, backgrounds, strict=True)
    counted = {i: (e, b) for i, (count, e, b) in enumerate(channels) if count is not None}
    means = {i: sympy.Poly([e, b], RATE, domain=sympy.QQ) for i, (e, b) in counted.items()}
    polynomial = sympy.Poly(0, RATE, domain=sympy.QQ)
    for outcome in outcomes:
        term = polynomial.one
        for channel, count in enumerate(outcome):
            if count:
                term *= (means[channel] ** count).quo_ground(factorial(count))
        polynomial += term
    efficiency, background = (sum(pair[part] for pair in counted.values()) for part in (0, 1))
    return Form(polynomial, Fraction(efficiency), Fraction(background))


# Step 3. The equation, written as F(λ) = 1.


def equation(c: Form, confidence: Fraction, method: str) -> Form:
    """F = C(λ)/(1 − α), by (16). CLs, which is not in the paper, divides by C(0) as well."""
    if method == "cls":  # C(0) is P(0)·exp(−B), so the background leaves the exponent.
        c = Form(c.polynomial.quo_ground(c.polynomial.eval(0)), c.efficiency, Fraction(0))
    return c._replace(polynomial=c.polynomial.quo_ground(sympy.Rational(1 - confidence)))


def solve(f: Form, digits: int) -> Decimal | str:
    """F never rises with λ, by (18) [derivations/appendix]. So the status is known beforehand."""
    if not is_above_one(f, Fraction(0)):
        return "empty"  # The background alone makes so few events too unlikely, as in (9).
    if not f.efficiency:
        return "unbounded"  # No channel that has weight sees the signal, so F is constant.
    return proved_root(f, digits).value


# Step 4. mpmath finds the root, and is not trusted.


def find_root(f: Form, precision: int) -> Fraction:
    """About ``precision`` digits of the root of ln F, which is first placed within a factor 2."""
    high = 1 / f.efficiency
    while is_above_one(f, high):
        high *= 2
    while not is_above_one(f, high / 2):
        high /= 2

    mp = mpmath.MPContext()
    mp.dps = precision
    terms = [(mp.convert(c), power) for (power,), c in f.polynomial.terms()]

    def log_f(share: Any) -> Any:
        rate = share * high
        return (
            mp.log(sum(c * rate**power for c, power in terms)) - rate * f.efficiency - f.background
        )

    if not log_f(mp.mpf(0.5)) > 0 > log_f(mp.one):
        return high  # This precision cannot see the root. The proof will ask for more.
    share = mp.findroot(log_f, (0.5, 1), solver="anderson", verify=False, maxsteps=200)
    if not 0.5 <= share <= 1:
        return high  # Rounding has misled the search, so this too needs more precision.
    return high * Fraction(int(mp.ldexp(share, mp.prec)), 2**mp.prec)


# Step 5. The proof: two signs.


class Proof(NamedTuple):
    value: Decimal
    below: Fraction
    above: Fraction
    """The numbers between these two round to ``value``. F > 1 at one, and F < 1 at the other."""


def proved_root(f: Form, digits: int) -> Proof:
    """A root is irrational, so it is on no rounding boundary, and more precision always settles."""
    rounding = _context(digits, "ROUND_HALF_EVEN")
    precision = digits + 10
    while True:
        root = find_root(f, precision)
        value = rounding.divide(root.numerator, root.denominator)
        neighbours = rounding.next_minus(value), rounding.next_plus(value)
        below, above = ((Fraction(value) + Fraction(other)) / 2 for other in neighbours)
        if is_above_one(f, below) and not is_above_one(f, above):
            last_place = Decimal((0, (1,), value.adjusted() + 1 - digits))
            return Proof(rounding.quantize(value, last_place), below, above)
        precision *= 2


def is_above_one(f: Form, rate: Fraction) -> bool:
    """Whether P(λ) > exp(E·λ + B). The left side is exact.

    ``decimal`` documents its exp as correctly rounded, so the neighbours of its result enclose the
    truth. The sides are never equal: exp of a rational other than 0 is irrational, and F(0) > 1 if
    B is 0. So the loop ends.
    """
    polynomial = Fraction(*map(int, f.polynomial.eval(sympy.Rational(rate)).as_numer_denom()))
    exponent = (f.efficiency * rate + f.background).as_integer_ratio()
    precision = 20
    while True:
        down = _context(precision, ROUND_FLOOR)
        up = _context(precision, ROUND_CEILING)
        if polynomial > up.next_plus(up.exp(up.divide(*exponent))):
            return True
        if polynomial < down.next_minus(down.exp(down.divide(*exponent))):
            return False
        precision *= 2


def _context(digits: int, rounding: str) -> Context:
    return Context(digits, rounding, MIN_EMIN, MAX_EMAX, 1, 0, [], [])
