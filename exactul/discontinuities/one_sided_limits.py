"""EFF limits at a point, and as the point is approached from a given direction."""

from collections.abc import Sequence
from fractions import Fraction

from exactul.limits.limit import Limit
from exactul.limits.settings import Settings
from exactul.limits.upper import upper_limit_of
from exactul.model.experiment import Experiment
from exactul.model.numbers import coprime_integers
from exactul.model.observation import Observation
from exactul.model.orderings import Weighting


def eff_limit(experiment: Experiment, counts: tuple[int, ...], settings: Settings) -> Limit:
    return upper_limit_of(eff_observation(experiment, counts), settings)


def one_sided_limit(
    experiment: Experiment, counts: tuple[int, ...], towards: Sequence[Fraction], settings: Settings
) -> Limit:
    """What the EFF limit at (1 − s)·ε + s·``towards`` tends to, as s falls to 0."""
    return upper_limit_of(one_sided_observation(experiment, counts, towards), settings)


def eff_observation(experiment: Experiment, counts: tuple[int, ...]) -> Observation:
    return Observation(experiment, counts, Weighting("eff", experiment.efficiencies))


def one_sided_observation(
    experiment: Experiment, counts: tuple[int, ...], towards: Sequence[Fraction]
) -> Observation:
    """With the region that EFF has at (1 − s)·ε + s·``towards``, as s falls to 0.

    For small s outcomes rank by ε, and ties by ``towards``. The weights K·ε + ``towards`` rank
    every outcome with counts below 2⁶⁴ in just that way. The two regions can differ only in
    outcomes with higher counts, and those lie in the tails that every error bound includes.
    """
    first = coprime_integers(experiment.efficiencies)
    second = coprime_integers(towards)
    scale = 2**64 * (sum(second) + 1)
    weights = tuple(Fraction(scale * a + b) for a, b in zip(first, second, strict=True))
    return Observation(experiment, counts, Weighting("weights", weights))
