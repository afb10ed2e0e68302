"""An experiment, what it counted, and the ordering chosen for it."""

from dataclasses import dataclass

from exactul.model.experiment import Experiment, read_counts, read_experiment
from exactul.model.orderings import Rank, Weighting, read_weighting
from exactul.runtime.errors import InputError


@dataclass(frozen=True)
class Observation:
    experiment: Experiment
    counts: tuple[int, ...]
    ordering: Weighting | Rank


def observe(
    experiment: object, counts: object, ordering: object, round_weights: object = None
) -> Observation:
    """Check a caller's arguments against one another."""
    checked = read_experiment(experiment)
    counted = read_counts(counts, checked)
    if not isinstance(ordering, Rank):
        return Observation(checked, counted, read_weighting(ordering, checked, round_weights))
    if round_weights is not None:
        raise InputError("a Rank has no weights to round; leave out round_weights")
    return Observation(checked, counted, ordering)
