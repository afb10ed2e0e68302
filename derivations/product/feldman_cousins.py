"""exactul: Feldman–Cousins crossings, merging, and the end of the search."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import product

import sympy

from derivations.algebra import background, efficiency, m, mean, poisson, rate, vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always, finite
from exactul import Experiment
from exactul.arithmetic.precision import working_at
from exactul.feldman_cousins.belt import Side
from exactul.feldman_cousins.groups import groups_of
from exactul.feldman_cousins.unified_search import CHORD, GRID_LOSS, GRID_STEP, TAIL_FACTOR


def _crossing_is_held(count: int, offset: Fraction, piece: int) -> bool:
    """R(N) − R(n), from the definition, changes sign within exactul's bounds on the edge."""
    with working_at(30):
        ends = Side(count, offset, Fraction(9, 10), 1).edge(piece)

    def ratio(n: int, mu: sympy.Rational) -> sympy.Expr:
        return poisson(n, mu) / poisson(n, sympy.Rational(max(Fraction(n), offset)))

    means = (sympy.Rational(str(end)) for end in ends)
    low, high = ((ratio(count + piece, mu) / ratio(count, mu) - 1).evalf(60) for mu in means)
    return bool(low < 0 < high)


def claims() -> Iterator[Claim]:
    n, gap, best, other, x, u = sympy.symbols("n d h_n h_N x u", positive=True)
    lead = ((n + gap) * sympy.log(mean) - mean - other) - (n * sympy.log(mean) - mean - best)
    yield always(
        "N = n + d outranks n from ln μ = (h(N) − h(n))/d on, and the lead only grows",
        vanishes(sympy.expand_log(lead.subs(mean, sympy.exp((other - best) / gap)), force=True))
        and sympy.simplify(lead.diff(mean)).is_positive,
    )
    cases = product((0, 1, 4), map(Fraction, ("0", "1/2", "7/2")), (4, 5, 9))
    yield finite(
        "exactul's edge holds that crossing in 27 cases", all(_crossing_is_held(*c) for c in cases)
    )
    first, second = sympy.symbols("s_1 s_2", positive=True)
    j = sympy.Symbol("j", integer=True, positive=True)
    whole = efficiency * rate + background
    split = poisson(m, first * whole) * poisson(j, second * whole)
    yield always(
        "with equal b/ε, the likelihood is that of the summed count, times a factor without λ",
        vanishes(
            (split.diff(rate) / split).simplify()
            - (
                poisson(m + j, (first + second) * whole).diff(rate)
                / poisson(m + j, (first + second) * whole)
            ).simplify()
        ),
    )
    groups = groups_of(Experiment(["1/10", "3/10", "1/5", 0], ["1/2", "3/2", 2, 9]), (1, 2, 4, 8))
    yield finite(
        "exactul merges just those channels, and drops one with no efficiency",
        [list(map(str, part)) for part in groups[:3]] == [["2/3", "1/3"], ["3", "6"], ["3", "4"]],
    )
    chernoff = sympy.exp(-mean * (1 - x)) / x**n
    yield always(
        "one channel: Chernoff's bound on the tail beyond N is R(N), so 2·R(n) ends the search",
        sympy.simplify(chernoff.subs(x, n / mean) / (poisson(n, mean) / poisson(n, n))) == 1,
    )
    fall = (n * sympy.log(x) - x).diff(x)
    yield always(
        "and R(n) falls for every mean above n", sympy.factor(fall.subs(x, n + u)).is_negative
    )
    root, step = sympy.symbols("r delta", positive=True)
    loss = root**2 * 2 * sympy.log(1 + step / root) - ((root + step) ** 2 - root**2)
    yield always(
        "several channels: x·ln(1 + 1/x) is concave and positive, so no background is the worst",
        sympy.factor((x * sympy.log(1 + 1 / x)).diff(x, 2)).is_negative,
    )
    yield always(
        f"a step δ ≤ {GRID_STEP} in √u costs at most exp(2δ²) ≤ {GRID_LOSS} of the likelihood",
        sympy.factor((loss + 2 * step**2).diff(step)).is_nonnegative
        and loss.subs(step, 0) == 0
        and exp_bounds(2 * GRID_STEP**2)[1] < GRID_LOSS,
    )
    yield always(
        f"and more than {TAIL_FACTOR}μ + D events have a chance below exp(−D), by Chernoff's bound",
        exp_bounds(Fraction(1))[1] - 1 < TAIL_FACTOR,
    )
    yield always(
        f"a curvature of at most 1 bends a chord of width Δ by at most {CHORD}·Δ²",
        (sympy.Rational(CHORD) * step**2 - x * (step - x) / 2).subs(x, step / 2).is_nonnegative
        and vanishes((x * (step - x)).diff(x).subs(x, step / 2)),
    )
