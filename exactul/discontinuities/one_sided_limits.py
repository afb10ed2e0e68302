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
    observation = Observation(experiment, counts, Weighting("eff", experiment.efficiencies))
    return upper_limit_of(observation, settings)


def one_sided_limit(
    experiment: Experiment, counts: tuple[int, ...], towards: Sequence[Fraction], settings: Settings
) -> Limit:
    """What the EFF limit at (1 − s)·ε + s·``towards`` tends to, as s falls to 0.

    For small s outcomes rank by ε, and ties by ``towards``. The weights K·ε + ``towards`` rank
    every outcome with counts below 2⁶⁴ in just that way. The two regions can differ only in
    outcomes with higher counts, and those lie in the tails that every error bound includes.
    """
    first, second = coprime_integers(experiment.efficiencies), coprime_integers(towards)
    scale = 2**64 * (sum(second) + 1)
    weights = tuple(Fraction(scale * a + b) for a, b in zip(first, second, strict=True))
    observation = Observation(experiment, counts, Weighting("weights", weights))
    return upper_limit_of(observation, settings)
