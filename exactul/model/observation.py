"""An experiment, what it counted, and the ordering chosen for it."""

from dataclasses import dataclass

from exactul.model.experiment import Experiment, read_counts, read_experiment
from exactul.model.methods import METHODS
from exactul.model.orderings import LIKELIHOOD_RATIO, Rank, Weighting, read_weighting
from exactul.runtime.errors import InputError, warn

NO_ORDERING = (
    "Feldman–Cousins ranks outcomes by their likelihood ratio, so an ordering or weights have no "
    "meaning here and are not used"
)


@dataclass(frozen=True)
class Observation:
    experiment: Experiment
    counts: tuple[int, ...]
    ordering: Weighting | Rank


def observe(
    experiment: object,
    counts: object,
    ordering: object,
    round_weights: object = None,
    method: str = "classical",
) -> Observation:
    """Check a caller's arguments against one another."""
    checked = read_experiment(experiment)
    counted = read_counts(counts, checked)
    return Observation(checked, counted, read_ordering(ordering, checked, round_weights, method))


def read_ordering(
    ordering: object, experiment: Experiment, round_weights: object, method: str
) -> Weighting | Rank:
    if METHODS[method].has_own_ordering:
        is_default = isinstance(ordering, str) and ordering == "eff"
        if not is_default or round_weights is not None:
            warn(NO_ORDERING)
        return LIKELIHOOD_RATIO
    if not isinstance(ordering, Rank):
        return read_weighting(ordering, experiment, round_weights)
    if round_weights is not None:
        raise InputError("a Rank has no weights to round; leave out round_weights")
    return ordering
