"""A few digits of P(Z ≤ top) for weights of any length, in doubles.

With X, cₕ and ψ as in ``fourier``, H terms and t = h/(H + 1), Vaaler's inequality (Bull. AMS 12,
183, 1985) gives

    E ψ = −Σ ((1 − t)·cot(πt) + 1/π)·Im cₕ/(H + 1)  ±  (½ + Σ (1 − t)·Re cₕ)/(H + 1).

Only +, −, ×, / and √ are used, each of which IEEE 754 rounds by at most u = 2⁻⁵³ of its result.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from functools import cache
from operator import itemgetter, mul

from ..verifier import OutOfReach, Work
from .fixed_point import FixedPoint
from .fourier import from_sawtooth
from .ranges import Range
from .tables import Source

_U = 2.0**-53
_FINE = FixedPoint(104)
_LONGEST_STEP = 200


def smoothed_sum(
    sources: Sequence[Source], top: int, period: int, terms: int, depth: int, work: Work
) -> Range:
    """``period`` is ``period_for`` this depth, which is at most 22."""
    weights = sorted({k for source in sources for k in source.means})
    # Each weight's turn, and after them the phase of the top and the angle πt.
    angles = [Fraction(k, period) for k in weights]
    angles += [Fraction(-2 * top - 1, 2 * period), Fraction(1, 2 * terms + 2)]
    steps = cache(lambda step: [_turn(step * angle) for angle in angles])
    known = [float(sum(s.means.get(k, 0) for s in sources if not s.shape)) for k in weights]
    gammas = [
        (
            itemgetter(*map(weights.index, s.means), 0),
            [float(m / s.shape) for m in s.means.values()],
            float(s.total / s.shape),
            float(s.shape),
        )
        for s in sources
        if s.shape
    ]
    # After h turns each is off by 4hu. A sum adds u a term, and a logarithm 300u of its size.
    size = float(sum(source.total + (source.shape or 0) for source in sources)) + 1
    steady = _U * (size * (len(weights) + len(sources) + 300) + 20_000)
    if (drift := 4 * _U * size * terms + steady) > 0.01:
        raise OutOfReach("it expects too many events")
    cost = 0.4 * len(angles) + sum(6 + 0.2 * len(means) for _, means, _, _ in gammas)
    expected = math.fsum(known)
    negligible = math.sqrt(depth + 4) + 1e-9
    h = 1
    turns = steps(1)
    slope = main = fejer = mass = slips = 0.0
    while h <= terms:
        exponent: complex = sum(map(mul, known, turns)) - expected
        for pick, means, total, shape in gammas:
            exponent -= shape * _log(1 + total - sum(map(mul, means, pick(turns))))
        # Small terms are skipped as in ``fourier``, by the norm √(−Re exponent).
        slope = slope or math.sqrt(abs(exponent.real) + 2 * drift)
        if (spare := math.sqrt(max(-exponent.real - 2 * drift, 0)) - negligible) < 0:
            c = _exp(exponent) * turns[-2]
            rest = 1 - h / (terms + 1)
            main += (rest * turns[-1].real / turns[-1].imag + 1 / math.pi) * c.imag
            fejer += rest * c.real
            mass += abs(c.real) + abs(c.imag)
            # In units of u: the two additions, and the cotangent, whose sine is small at both ends.
            slips += 70 + 2 * h / (terms + 1 - h)
        work.spend(cost + 8 if spare < 0 else cost)
        step = 1 + min(int(max(spare, 0) / slope), _LONGEST_STEP)
        h += step
        turns = list(map(mul, turns, steps(step)))
    # cₕ is off by (4hu·size + steady) of itself, and its weights, at most 1/h + 2/H, sum to below
    # 30. All is doubled, for the second order.
    rounding = 2 * (12 * _U * size * mass + 30 * steady + _U * slips)
    error = (Fraction(1, 2) + Fraction(fejer)) / (terms + 1) + Fraction(rounding)
    return from_sawtooth(sources, top, period, -Fraction(main) / (terms + 1), depth).widened(error)


def _turn(turns: Fraction) -> complex:
    return complex(*(part / _FINE.one for part in _FINE.turn(turns)))


def _exp(z: complex) -> complex:
    """For −27 < Re z < 1. The series errs by 60u, which eight squarings make 20,000u."""
    w = complex(z.real, math.remainder(z.imag, 2 * math.pi)) / 256
    result = 1 + w / 8
    for n in range(7, 0, -1):
        result = 1 + result * w / n
    for _ in range(8):
        result *= result
    return result


def _log(w: complex) -> complex:
    """As ``FixedPoint.log``. With |z| < 1/30, the terms beyond z¹¹ are below u."""
    roots = 1
    while abs(w.real - 1) + abs(w.imag) > 1 / 16:
        real = math.sqrt((math.sqrt(w.real * w.real + w.imag * w.imag) + w.real) / 2)
        w = complex(real, w.imag / (2 * real))
        roots += 1
    z = (w - 1) / (w + 1)
    s = z * z
    return (1 << roots) * z * (1 + s * (1 / 3 + s * (1 / 5 + s * (1 / 7 + s * (1 / 9 + s / 11)))))
