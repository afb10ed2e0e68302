"""exactul: the size of a jump, without subtracting limits (discontinuities/shifts.py)."""

from collections.abc import Iterator
from fractions import Fraction

import sympy

from derivations.algebra import background, efficiency, m, poisson, rate, vanishes
from derivations.claims import Claim, always, finite
from exactul import jumps


def claims() -> Iterator[Claim]:
    c_u, c_v, target, lost, lost_target, slope, u, v = sympy.symbols("C_u C_v T delta Delta s u v")
    equations = [c_u - target, (c_v - lost) - (target - lost_target), c_v - c_u - slope * (u - v)]
    (solution,) = sympy.solve(equations, [c_u, c_v, u], dict=True)
    yield always(
        "if C(u) = T and C(v) − δ = T − Δ, then u − v = (δ − Δ)/s, for the chord's slope −s",
        vanishes(solution[u] - v - (lost - lost_target) / slope),
    )
    mean = efficiency * rate + background
    chance = poisson(m, mean)
    yield always(
        "d ln P(N)/d ln λ = N − N·b/μ − ελ ≤ N, so P(N)/λ^N never rises",
        vanishes(
            rate * chance.diff(rate) - chance * (m - m * background / mean - efficiency * rate)
        ),
    )
    # At 2:1 the counts (1, 0) tie with (0, 2) alone. The means are 2λ/3 + 1/2 and λ/3 + 1.
    first = 2 * rate / 3 + sympy.Rational(1, 2)
    second = rate / 3 + 1
    tie = second**2 / 2 * sympy.exp(-first - second)
    whole = (1 + first + second) * sympy.exp(-first - second) + tie
    for method in ("classical", "cls"):
        ends = ["3/5", "2/5"], ["7/10", "3/10"]
        (jump,) = jumps(*ends, [1, 0], ["1/2", "1"], digits=30, method=method).jumps
        at = sympy.Rational(Fraction(jump.at.value or 0))
        left = sympy.Rational(Fraction(jump.left.value or 0)) if jump.left else at
        chord = (whole.subs(rate, left) - whole.subs(rate, at)) / (at - left)
        moved = tie.subs(rate, 0) / 10 if method == "cls" else 0
        identity = (tie.subs(rate, left) - moved) / chord
        yield finite(
            f"{method}: the identity gives exactul's step at 2:1, {jump.step:.6f}, to 25 digits",
            abs(identity.evalf(40) - sympy.Rational(Fraction(jump.step or 0))) < 1e-26,
        )
