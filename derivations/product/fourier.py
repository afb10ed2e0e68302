"""exactul: the Fourier sum and its four errors (evaluators/fourier*.py).

Vaaler's inequality itself is taken from Bull. AMS 12, 183 (1985). Its use is checked here with
windows so crude that each error in turn is what keeps the truth inside.
"""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from derivations.algebra import generating_function, mean, vanishes
from derivations.brute_force import cumulative_bounds, exp_bounds
from derivations.claims import Claim, always, finite
from exactul.arithmetic.precision import working_at
from exactul.evaluators.fourier.sum import enclose_below
from exactul.evaluators.fourier.window import Window
from exactul.regions.sources import Source

_WEIGHTS, _MEANS, _TOPS = (2, 5), (3, 2), range(0, 34, 3)


def _encloses(window: Window, width: Fraction) -> bool:
    source = Source(None, dict(zip(_WEIGHTS, _MEANS, strict=True)), sum(_MEANS), 1)
    with working_at(40):
        found = enclose_below([source], window, [2 * top + 1 for top in _TOPS], 160)
    growth = exp_bounds(Fraction(sum(_MEANS)))[0]
    truths = (cumulative_bounds(_WEIGHTS, top, list(map(Fraction, _MEANS)))[1] for top in _TOPS)
    ends = [[Fraction(end) / growth for end in bounds] for bounds in found]
    is_inside = all(low <= truth <= high for truth, (low, high) in zip(truths, ends, strict=True))
    return is_inside and min(high - low for low, high in ends) < width


def claims() -> Iterator[Claim]:
    t, y, x, angle, size = sympy.symbols("t y x alpha L", positive=True)
    h = sympy.Symbol("h", integer=True, positive=True)
    frequency = t - 2 * sympy.pi * sympy.I * h
    antiderivative = sympy.exp(frequency * y) / frequency
    yield always(
        "exp(ty) for y < 0 has the coefficients 1/(t − 2πih)",
        vanishes(antiderivative.diff(y) - sympy.exp(frequency * y))
        and antiderivative.subs(y, 0) == 1 / frequency
        and sympy.limit(sympy.exp(-t * y), y, sympy.oo) == 0,
    )
    yield always(
        "on the half-integers the geometric series gives 1/(2L·sinh(x)), x = (t − 2πih)/2L",
        vanishes(
            sympy.exp(-x) / (1 - sympy.exp(-2 * x)) / size
            - 1 / (2 * size * sympy.sinh(x).rewrite(sympy.exp))
        ),
    )
    yield always(
        "tilting by x^N gives a Poisson count of mean μx, times exp(−μ·(1 − x))",
        vanishes(
            generating_function(mean, x * y)
            - generating_function(mean * x, y) * sympy.exp(-mean * (1 - x))
        ),
    )
    yield always(
        "the repeats outside the window add up to 1/(exp|η − t| − 1) of Chernoff's first bound",
        vanishes((1 + 1 / (sympy.exp(x) - 1)) * sympy.exp(-x) - 1 / (sympy.exp(x) - 1)),
    )
    chord = sympy.expand((sympy.exp(sympy.I * angle) - 1) * (sympy.exp(-sympy.I * angle) - 1))
    yield always(
        "1 − cos α is half a squared chord, so the sieve's √decay obeys the triangle inequality",
        vanishes(chord / 2 - (1 - sympy.cos(angle).rewrite(sympy.exp))),
    )
    for tilt, sides in ((0, (-1, 1)), (2, (0, 4)), (-2, (-4, 0))):

        def window(period: int, terms: int, depth: int, reach: float) -> Window:
            low, high = (tilt + (side - tilt) * (reach if side else 1) for side in sides)  # noqa: B023
            return Window(period, terms, tilt, (low, high), depth, 2)  # noqa: B023

        crude = {
            "a narrow window": window(25, 12, 60, 3),
            "few terms": window(201, 30, 60, 20),
            "terms left out": window(201, 100, 3, 20),
        }
        for name, each in crude.items():
            yield finite(
                f"exactul's sum holds C with {name}, at the tilt {tilt}",
                _encloses(each, Fraction(1)),
            )
    yield finite(
        "and with none of these, it holds C to 20 digits",
        _encloses(Window(401, 200, 0, (-200, 150), 60, 2), Fraction(1, 10**20)),
    )
