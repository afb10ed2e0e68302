"""Section 2, (5) and (6): 2.30/ε, 3.89/ε, and the empty limit."""

from collections.abc import Iterator
from fractions import Fraction

from derivations.brute_force import cumulative_bounds, exp_bounds
from derivations.claims import Claim, finite
from exactul import Experiment, upper_limit


def claims() -> Iterator[Claim]:
    tail, half_unit = Fraction(1, 10), Fraction(1, 200)
    for count, printed in ((0, "2.30"), (1, "3.89")):
        low, high = Fraction(printed) - half_unit, Fraction(printed) + half_unit
        bracketed = (
            cumulative_bounds([1], count, [low])[0]
            > tail
            > cumulative_bounds([1], count, [high])[1]
        )
        # With the live time set to 1/ε, the rate is ε·λ.
        experiments = (Experiment([e], livetime=1 / Fraction(e)) for e in ("1", "3/5", "1e-9"))
        scaled = {
            str(upper_limit(experiment, [count], digits=3).rate) for experiment in experiments
        }
        yield finite(
            f"n = {count}: the paper has {printed}/ε, and exactul "
            f"{upper_limit(Experiment([1]), [count], digits=12)}/ε",
            bracketed and scaled == {printed},
        )
    yield finite(
        "n = 0 and b = 3: exp(−3) < 1/10, so the limit is empty",
        exp_bounds(Fraction(3))[0] > 10
        and upper_limit(Experiment([1], [3]), [0]).status == "empty",
    )
