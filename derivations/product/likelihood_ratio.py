"""exactul: the regions of lep and lhc are closed downwards, and their searches end."""

from collections.abc import Iterator
from itertools import product

import sympy

from derivations.algebra import background, efficiency, generating_function, poisson, rate, vanishes
from derivations.brute_force import exp_bounds
from derivations.claims import Claim, always, finite
from exactul.ensembles.likelihood_ratio import LHC_EVENTS
from exactul.limits.ceiling import CHORD

_u, _v, _x, _beta, _step = sympy.symbols("u v x beta delta", positive=True)
_n = sympy.Symbol("n", integer=True, nonnegative=True)


def claims() -> Iterator[Claim]:
    yield from _closed_downwards()
    yield from _ends_of_the_search()
    yield from _box_of_weights()
    yield from _averaged_outcomes()
    yield from _ceilings()


def _closed_downwards() -> Iterator[Claim]:
    def ratio(count: sympy.Expr, lower_rate: sympy.Expr) -> sympy.Expr:
        tested = poisson(count, efficiency * (lower_rate + rate) + background)
        return tested / poisson(count, efficiency * lower_rate + background)

    gain = sympy.simplify(ratio(_n + 1, _v) / ratio(_n, _v))
    yield always(
        "one more event multiplies L(λ)/L(λ′) by (ελ + b)/(ελ′ + b), which is above 1 for λ′ < λ",
        sympy.factor(gain - 1).is_positive,
    )
    yield always(
        "so the rank of lep, at λ′ = 0, rises with each count by the weight ln(1 + ελ/b)",
        vanishes(gain.subs(_v, 0) - (1 + efficiency * rate / background)),
    )
    yield finite(
        "that of lhc is the least such ratio over λ′ ≤ λ, so it never falls either; here over "
        "λ′ = 0, 1/4, …, 2 in two channels, up to 6 events in each",
        all(
            _least_ratio(first + more, second + 1 - more) >= _least_ratio(first, second)
            for first, second, more in product(range(6), range(6), (0, 1))
        ),
    )


def _least_ratio(first: int, second: int) -> sympy.Expr:
    def likelihood(signal: sympy.Rational) -> sympy.Expr:
        return poisson(first, signal / 3 + sympy.Rational(1, 2)) * poisson(second, signal + 2)

    ratios = (likelihood(sympy.Integer(2)) / likelihood(sympy.Rational(k, 4)) for k in range(9))
    return min(ratios, key=float)


def _ends_of_the_search() -> Iterator[Claim]:
    chances = sympy.symbols("p_1:4", positive=True)
    shortfalls = sympy.symbols("s_1:4", nonnegative=True)
    with_signal = sum(p * (_x - s) for p, s in zip(chances, shortfalls, strict=True))
    yield always(
        "lep: each P(N | λ) of the region is P(N | 0) times at most the ratio of n, so CLs is too",
        sympy.factor(_x - with_signal / sum(chances)).is_nonnegative,
    )
    log_ratio = _n * sympy.log(1 + _u / _beta) - _u
    yield always(
        "and ln of that ratio is concave, so beyond the best rate it falls, and without end",
        sympy.factor(log_ratio.diff(_u, 2)).is_nonpositive
        and sympy.limit(log_ratio / _u, _u, sympy.oo) == -1,
    )
    best = _n * sympy.log(_v + _beta) - _v
    yield always(
        "lhc: a likelihood is concave, so its greatest up to λ is its greatest if that lies below; "
        "the region is then part of Feldman and Cousins's, whose bound ends the search",
        sympy.factor(best.diff(_v, 2)).is_nonpositive,
    )
    mean, tilt, weight = sympy.symbols("mu theta k", positive=True)
    moment = generating_function(mean, _x).subs(_x, sympy.exp(-tilt * weight))
    kept = 1 - sympy.exp(-tilt * weight)
    yield always(
        "with uncertainties: E exp(−θkN) is the chance of no event, if each is kept with the "
        "probability 1 − exp(−θk)",
        sympy.simplify(moment / poisson(0, mean * kept)) == 1,
    )


def _box_of_weights() -> Iterator[Claim]:
    weight = sympy.log(1 + _u / _beta)
    elasticity = _x / ((1 + _x) * sympy.log(1 + _x))
    yield always(
        "d ln k/d ln u is a function e of x = u/β alone",
        vanishes((_u * weight.diff(_u) / weight).subs(_u, _x * _beta).simplify() - elasticity),
    )
    shortfall = sympy.log(1 + _x) - _x
    yield always(
        "e falls, since ln(1 + x) < x; so the ratio of two weights moves one way as u rises",
        vanishes(elasticity.diff(_x) - shortfall / ((1 + _x) * sympy.log(1 + _x)) ** 2)
        and shortfall.subs(_x, 0) == 0
        and sympy.factor(shortfall.diff(_x)).is_negative,
    )
    ratio = weight / sympy.log(1 + _u / _v)
    yield always(
        "from the inverse ratio of their β at u = 0, to 1 as u grows without end",
        sympy.limit(ratio, _u, 0) == _v / _beta and sympy.limit(ratio, _u, sympy.oo) == 1,
    )


def _averaged_outcomes() -> Iterator[Claim]:
    places = sympy.symbols("z_1 z_2", positive=True)
    known = sympy.symbols("mu_1 mu_2", positive=True)
    shares = sympy.symbols("w_1 w_2", positive=True)
    shape = sympy.Symbol("a", positive=True)
    events = sum(mean * z for mean, z in zip(known, places, strict=True))
    dealt = sum(share * z for share, z in zip(shares, places, strict=True))
    generating = sympy.exp(events) * (1 - dealt) ** -shape
    carried = dealt * generating / (1 - dealt)
    counted = sum(z * generating.diff(z) for z in places)
    yield always(
        "the generating function G has Σ zᵢ·∂ᵢG = G·Σ μᵢzᵢ + a·S, where S = (G + S)·Σ wᵢzᵢ",
        sympy.simplify((counted - events * generating - shape * carried) / generating) == 0
        and sympy.simplify((carried - dealt * (generating + carried)) / generating) == 0,
    )


def _ceilings() -> Iterator[Claim]:
    excess = _x * sympy.log(_u / _x) + _x - _u / 8 - _x * sympy.log(8)
    yield always(
        "lhc: n with m events has a rank of at most m·ln(u/m) + m − u ≤ m·ln 8 − 7u/8",
        sympy.simplify(excess.subs(_u, 8 * _x)) == 0
        and excess.diff(_u).subs(_u, 8 * _x) == 0
        and sympy.simplify(excess.diff(_u, 2)).is_negative,
    )
    # An outcome of M events has its best signal above M − max β, and a rank above that less u.
    widest, events, total, depth = sympy.symbols("beta m B D", nonnegative=True)
    most = widest + _u / 8 + sympy.Rational(LHC_EVENTS) / 2 * events
    ceiling = 2 * widest + total + 2 * depth + sympy.Rational(LHC_EVENTS) * events
    log_chance = most - sympy.Rational(CHORD) * (_u + total)
    yield always(
        f"so its region has at most max β + u/8 + m·ln 8 events, and its limit is at most "
        f"2·max β + B + 2·ln(1/(1 − α)) + {LHC_EVENTS}·m",
        exp_bounds(LHC_EVENTS / 2)[0] > 8
        and sympy.expand(-depth - total - log_chance.subs(_u, ceiling + _step)).is_positive,
    )
    yield always(
        "lep: at u = max β the greatest weight is log₂(1 + max β/min β) times the least",
        sympy.simplify(
            (sympy.log(1 + _u / _v) / sympy.log(1 + _u / _beta)).subs(_u, _beta)
            - sympy.log(1 + _beta / _v, 2)
        )
        == 0,
    )
