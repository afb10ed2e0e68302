"""What the Feldman–Cousins ordering sees of an experiment.

Channel i has the mean shareᵢ·(u + βᵢ), for the signal u. So up to a factor that does not depend on
u, the likelihood is exp(−u)·Π (u + βᵢ)^Nᵢ. Channels with no signal cancel from its ratios, and
those of equal β enter only by the sum of their counts.
"""

from collections import Counter
from fractions import Fraction
from typing import NamedTuple

from exactul.model.experiment import Experiment


class Groups(NamedTuple):
    """The channels that see the signal, merged, by rising β."""

    shares: tuple[Fraction, ...]
    offsets: tuple[Fraction, ...]
    """β: the background over the share."""
    counts: tuple[int, ...]
    efficiency: Fraction
    """The signal at a rate of 1."""

    @property
    def background(self) -> Fraction:
        return sum(map(Fraction.__mul__, self.shares, self.offsets), Fraction(0))

    def score(self, counts: tuple[int, ...], signal: Fraction) -> Fraction | None:
        """Σ Nᵢ/(u + βᵢ), or None for infinity. The likelihood rises where this is above 1."""
        pairs = [(n, signal + offset) for n, offset in zip(counts, self.offsets, strict=True) if n]
        if not all(mean for _, mean in pairs):
            return None
        return sum((n / mean for n, mean in pairs), Fraction(0))

    def is_best_at(self, counts: tuple[int, ...], signal: Fraction) -> bool:
        score = self.score(counts, signal)
        return score is not None and (score == 1 if signal else score <= 1)


def groups_of(experiment: Experiment, counts: tuple[int, ...]) -> Groups:
    total = sum(experiment.efficiencies, Fraction(0))
    shares: dict[Fraction, Fraction] = {}
    merged: Counter[Fraction] = Counter()
    for efficiency, background, count in zip(
        experiment.efficiencies, experiment.backgrounds, counts, strict=True
    ):
        if efficiency:
            offset = background * total / efficiency
            shares[offset] = shares.get(offset, 0) + efficiency / total
            merged[offset] += count
    offsets = tuple(sorted(shares))
    return Groups(
        tuple(map(shares.__getitem__, offsets)), offsets, tuple(merged[o] for o in offsets), total
    )
