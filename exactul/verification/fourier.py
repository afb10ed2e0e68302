"""P(Z ≤ top) from the characteristic function, for sums with many events.

Let X = (Z − top − ½)/L, cₕ = E exp(2πihX) and ψ(x) = x − ⌊x⌋ − ½. Then −E⌊X⌋ = ½ − E X + E ψ(X),
which is P(X < 0) except where |X| ≥ 1. For an odd L, with h = 1 … (L − 1)/2,

    E ψ = −Σ Im cₕ/(L·sin(πh/L)).
"""

import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache

from ..verifier import Work
from .fixed_point import Complex, FixedPoint
from .ranges import ZERO, Range, around, use_digits
from .tables import Source


def period_for(sources: Sequence[Source], top: int, depth: int) -> int:
    """An odd L for which Σ P(X ≥ m) and Σ P(X < −m), over m ≥ 1, are each below exp(−depth).

    By Chernoff's bound at a tilt s with |s|·L ≥ 1, the sum is below 2·E exp(s·(Z − cut) − |s|·L).
    """
    use_digits(30)
    cut = top + Fraction(1, 2)
    variance = sum(k * k * mean for source in sources for k, mean in source.means.items())
    width = math.isqrt(math.ceil(variance)) + max(max(source.means) for source in sources)

    def reach(tilt: Fraction) -> float | int:
        growths = [
            sum((((around(tilt * k).exp() - 1) * mean) for k, mean in s.means.items()), ZERO)
            for s in sources
        ]
        exponent = around(depth + 1 - tilt * cut)
        for source, growth in zip(sources, growths, strict=True):
            if source.shape is not None and (rest := -growth / source.shape + 1).sign <= 0:
                return math.inf
            exponent += growth if source.shape is None else -rest.ln() * source.shape
        return math.ceil(max(Fraction(exponent.high), Fraction(1)) / abs(tilt))

    tilts = [
        Fraction(2, 3) ** power * 25 / width for power in (*range(16), 22, 30, 50, 100, 200, 400)
    ]
    above, below = (min(reach(sign * tilt) for tilt in tilts) for sign in (1, -1))
    return int(max(above, min(below, top + 1), 3)) | 1  # Z is never below 0.


def fourier_sum(sources: Sequence[Source], top: int, period: int, depth: int, work: Work) -> Range:
    """``period`` is ``period_for`` this depth."""
    terms = period // 2
    main = 0
    term_depth = depth + 4  # The weight of cₕ is at most 1/h + 1/H, and those sum to less than e⁴.
    # Errors grow by factors: the steps of rotation, the size of an exponent and the halvings that
    # it needs, and a small sine in a divisor. These guard bits keep them all below exp(−depth).
    # A gamma's scale is one more, which ``period_for`` leaves below the period.
    size = math.ceil(sum(source.total + (source.shape or 0) + 8 for source in sources))
    fixed = FixedPoint(3 * term_depth // 2 + (size * period**4).bit_length() + 64)
    for h, (real, imaginary) in _exponents(sources, period, terms, term_depth, fixed, work):
        phase = fixed.angle(Fraction(h * (2 * top + 1), 2 * period))
        c = fixed.exp((real, (imaginary - phase) % (2 * fixed.pi)))
        main += c[1] * fixed.one // fixed.turn(Fraction(h, 2 * period))[1]
        work.spend(100 * fixed.cost)
    return from_sawtooth(sources, top, period, Fraction(-main, fixed.one * period), depth)


def from_sawtooth(
    sources: Sequence[Source], top: int, period: int, sawtooth: Fraction, depth: int
) -> Range:
    """P(Z ≤ top) from E ψ."""
    use_digits(depth // 2 + 10)
    mean = sum(k * mean for source in sources for k, mean in source.means.items())
    value = Fraction(1, 2) - (mean - top - Fraction(1, 2)) / period + sawtooth
    # Two tails of the window, the terms that were left out, and rounding.
    return around(value).widened(around(-depth).exp() * 4)


def _exponents(
    sources: Sequence[Source], period: int, terms: int, depth: int, fixed: FixedPoint, work: Work
) -> Iterator[tuple[int, Complex]]:
    """ln E exp(2πihZ/L), for each h at which its real part may be above −depth.

    That part is −D(h), where D(h) = Σ μ·(1 − cos(2πhk/L)) over some Poisson means μ and weights k,
    for a negative binomial too. So √D(h) is a norm, and √D(h + s) ≥ √D(h) − s·√D(1).
    """
    weights = sorted({k for source in sources for k in source.means})
    steps = cache(lambda step: [fixed.turn(Fraction(step * k, period)) for k in weights])
    rows = [
        ([(weights.index(k), fixed.of(m / (s.shape or 1))) for k, m in s.means.items()], s.shape)
        for s in sources
    ]
    cost = fixed.cost * sum(3 * len(means) + 100 * bool(shape) for means, shape in rows)
    work.foresee(cost * terms / 201)
    h = 1
    turns = steps(1)
    slope = 0
    while h <= terms:
        work.spend(cost)
        real = imaginary = 0
        for means, shape in rows:
            x = y = 0
            for place, mean in means:
                x += mean * (turns[place][0] - fixed.one)
                y += mean * turns[place][1]
            x = x >> fixed.bits
            y = y >> fixed.bits
            if shape:
                x, y = fixed.log((fixed.one - x, -y))
                x, y = (-part * shape.numerator // shape.denominator for part in (x, y))
            real += x
            imaginary += y
        # These roots are in units of 2⁻¹⁰, each moved to the safe side by more than its error.
        root = math.isqrt(max(-real, 0) << 20 >> fixed.bits)
        slope = slope or root + 2
        spare = root - math.isqrt(depth << 20) - 2
        if spare < 0:
            yield h, (min(real, 0), imaginary)
        step = 1 + min(max(spare, 0) // slope, 200)
        h += step
        turns = list(map(fixed.multiply, turns, steps(step)))
