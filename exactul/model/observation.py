"""An experiment, what it counted, and the ordering chosen for it."""

from dataclasses import dataclass

from exactul.model.experiment import Experiment, read_counts
from exactul.model.orderings import (
    NEEDS_WEIGHTS,
    Rank,
    Weighting,
    read_ordering,
)
from exactul.runtime.errors import InputError


@dataclass(frozen=True)
class Observation:
    experiment: Experiment
    counts: tuple[int, ...]
    ordering: Weighting | Rank

    @property
    def weighting(self) -> Weighting:
        """The ordering, for those who cannot use a ``Rank``."""
        if isinstance(self.ordering, Rank):
            raise InputError(NEEDS_WEIGHTS)
        return self.ordering

    @property
    def follows_the_rate(self) -> bool:
        return isinstance(self.ordering, Weighting) and self.ordering.follows_the_rate


def observe(
    experiment: Experiment, counts: object, ordering: object, round_weights: object = None
) -> Observation:
    counted = read_counts(counts, experiment)
    return Observation(experiment, counted, read_ordering(ordering, experiment, round_weights))
