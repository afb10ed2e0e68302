"""The cases in which dC/dλ is rational, decided exactly.

dC/dλ = −Σ εᵢ·P(the outcome is in the region, but one more event in channel i would leave it).
"""

from fractions import Fraction
from itertools import repeat

from exactul.regions.levels import reachable
from exactul.regions.region import Plane, Region


def initial_slope(region: Region) -> Fraction:
    """dC/dλ where no event is expected at all, so that only the outcome 0 has probability."""
    if isinstance(region, Plane):
        fitting = [channel for channel in region.channels if channel.weight <= region.level]
    else:
        fitting = [c for i, c in enumerate(region.channels) if any(o[i] for o in region.outcomes)]
    efficiency, _, denominator, *_ = region.totals
    return Fraction(sum(channel.efficiency for channel in fitting) - efficiency, denominator)


def is_flat(region: Region, rate: Fraction) -> bool:
    """Whether dC/dλ = 0, given that some event is expected."""
    if not region.totals.efficiency:
        return True
    if rate:
        return False  # Signal events alone can fill a channel to the edge of the region.
    if initial_slope(region):
        return False
    if not isinstance(region, Plane):
        channels = region.channels
        return all(
            (*outcome[:i], outcome[i] + 1, *outcome[i + 1 :]) in region.outcomes
            for outcome in region.outcomes
            if all(c.background or not count for c, count in zip(channels, outcome, strict=True))
            for i, channel in enumerate(channels)
            if channel.efficiency
        )
    # Flat if background events cannot come within one signal event of the level.
    margin = max(channel.weight for channel in region.channels if channel.efficiency)
    weights = [channel.weight for channel in region.channels if channel.background]
    if not weights:
        return True
    *heavier, lightest = weights
    levels = reachable(heavier, repeat(region.level), region.level, 10**6)
    return all((region.level - level) % lightest >= margin for level in levels)
