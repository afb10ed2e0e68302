"""What an ordering by a likelihood ratio sees of an experiment.

Channel i has the mean shareᵢ·(u + βᵢ), for the signal u. So up to a factor that does not depend on
u, the likelihood is exp(−u)·Π (u + βᵢ)^Nᵢ. Channels with no signal cancel from its ratios, and
those of equal β enter only by the sum of their counts.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import Literal, NamedTuple, TypeAlias

from exactul.model.experiment import Experiment
from exactul.model.factors import mean_backgrounds

Denominator: TypeAlias = Literal["fc", "lhc", "lep"]
"""The likelihood at u is divided by the greatest at any signal, at any up to u, or at none."""

_ZERO = Fraction(0)


class Groups(NamedTuple):
    """The channels that see the signal, merged, by rising β."""

    shares: tuple[Fraction, ...]
    offsets: tuple[Fraction, ...]
    """β: the mean background over the share."""
    counts: tuple[int, ...]
    efficiency: Fraction
    """The signal at a rate of 1."""
    denominator: Denominator
    experiment: Experiment
    members: tuple[tuple[int, ...], ...]
    """The experiment's channels in each group."""

    @property
    def background(self) -> Fraction:
        return sum(self.means(_ZERO), _ZERO)

    def means(self, signal: Fraction) -> list[Fraction]:
        pairs = zip(self.shares, self.offsets, strict=True)
        return [share * (signal + offset) for share, offset in pairs]

    def score(self, counts: Sequence[int], signal: Fraction) -> Fraction | None:
        """Σ Nᵢ/(u + βᵢ), or None for infinity. The likelihood rises where this is above 1."""
        pairs = [(n, signal + offset) for n, offset in zip(counts, self.offsets, strict=True) if n]
        if not all(mean for _, mean in pairs):
            return None
        return sum((n / mean for n, mean in pairs), _ZERO)

    def is_best_at(self, counts: Sequence[int], signal: Fraction) -> bool:
        score = self.score(counts, signal)
        if score is None:
            return False
        return score == 1 if signal else score <= 1

    def is_best_from(self, counts: Sequence[int], signal: Fraction) -> bool:
        """Whether the likelihood is greatest at this signal or a higher one."""
        score = self.score(counts, signal)
        return not signal or score is None or score >= 1

    def divides_at(self, counts: Sequence[int], signal: Fraction) -> bool:
        """Whether the denominator is the likelihood at this signal, for all signals above it."""
        if self.denominator == "lep":
            return not signal and self.score(counts, signal) is not None
        return self.is_best_at(counts, signal)

    def gives_the_ordinary_limit(self, confidence: Fraction) -> bool:
        """Whether ``lep`` or ``lhc`` gives the limit of the total count, whatever that is.

        ``lhc`` also accepts all up to the best signal, but at 50% or more so does the count: the
        mean there is n, which is the median too.
        """
        if len(self.counts) != 1:
            return not self.counts
        return self.denominator == "lep" or confidence >= Fraction(1, 2)


def groups_of(
    experiment: Experiment, counts: Sequence[int], denominator: Denominator = "fc"
) -> Groups:
    total = sum(experiment.efficiencies, _ZERO)
    by_offset: dict[Fraction, list[int]] = {}
    for channel, background in enumerate(mean_backgrounds(experiment)):
        if efficiency := experiment.efficiencies[channel]:
            by_offset.setdefault(background * total / efficiency, []).append(channel)
    offsets = tuple(sorted(by_offset))
    members = tuple(tuple(by_offset[offset]) for offset in offsets)
    shares = tuple(sum(experiment.efficiencies[i] for i in group) / total for group in members)
    merged = tuple(sum(counts[i] for i in group) for group in members)
    return Groups(shares, offsets, merged, total, denominator, experiment, members)
