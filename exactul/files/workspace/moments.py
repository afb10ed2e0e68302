"""The means and variances of samples under pyhf's own model, by quadrature.

A sample's rate is (n + Σⱼ δⱼ)·Πⱼ fⱼ, where the shift δⱼ and the factor fⱼ follow the standard
Gaussian parameter j. They are interpolated by pyhf's default codes, 4p and 4.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from exactul.files.nuisances import Spread, scaled_rate
from exactul.files.workspace.samples import Sample
from exactul.runtime.errors import InputError, quoted, warn

Array: TypeAlias = NDArray[Any]

_NODES = np.linspace(-10, 10, 201)
_WEIGHTS = np.exp(-(_NODES**2) / 2) / np.exp(-(_NODES**2) / 2).sum()
_NEGLIGIBLE = 1e-7
_POWERS = np.arange(1, 7)
_JOINING = np.linalg.inv(
    [
        [math.perm(power, order) * end ** (power - order) for power in _POWERS.tolist()]
        for end in (1.0, -1.0)
        for order in range(3)
    ]
)
"""From the value and two derivatives at +1 and −1, to the polynomial through 0 that has them."""


def _joined(above: Sequence[float], below: Sequence[float], outside: Array) -> Array:
    inside = _NODES[:, None] ** _POWERS @ (_JOINING @ [*above, *below])
    return np.where(abs(_NODES) < 1, inside, outside)


def _shift(down: float, up: float) -> Array:
    """Linear beyond ±1."""
    return _joined([up, up, 0], [down, -down, 0], np.where(_NODES > 0, up, -down) * _NODES)


def _factor(down: float, up: float) -> Array:
    """Exponential beyond ±1."""
    rise = math.log(up)
    fall = math.log(down)
    above = [up - 1, up * rise, up * rise**2]
    below = [down - 1, -down * fall, down * fall**2]
    return 1 + _joined(above, below, np.expm1(np.where(_NODES > 0, rise, -fall) * _NODES))


def spreads_of(bins: list[str], samples: Sequence[Sample]) -> Iterator[Spread]:
    groups = defaultdict(list)
    for sample in samples:
        groups[sample.component.bin, sample.component.is_signal].append(sample)
    for (place, _), group in groups.items():
        group.sort(key=lambda sample: -sample.component.rate)
        yield from _spreads_in(bins[place], group)


def _spreads_in(bin_name: str, samples: list[Sample]) -> Iterator[Spread]:
    """For the signal or the background of one bin, the largest sample first."""
    names = list(dict.fromkeys(name for sample in samples for name in sample.parameters))
    rates = np.array([float(sample.component.rate) for sample in samples])
    factors, shifts = _curves(samples, names)
    means, effects = _main_effects(rates, factors, shifts)
    variance = _mean_square(rates, factors, shifts) - means.sum() ** 2

    wholes = [sample.component for sample in samples]
    if (total := sum(whole.rate for whole in wholes)) < 0 or (total and means.sum() <= 0):
        raise InputError(f"the bin {quoted(bin_name)} has a negative rate in all")
    if not total:
        if effects.any():
            warn(f"{wholes[0].name} is empty in {bin_name}, so its variations are not used")
        return
    # A sample that is empty or negative joins the largest of those that are left.
    kept = list(range(len(samples)))
    while unfit := [i for i in kept if wholes[i].rate <= 0 or means[i] <= 0]:
        kept.remove(lost := unfit[-1])
        wholes[kept[0]] = replace(wholes[kept[0]], rate=wholes[kept[0]].rate + wholes[lost].rate)
        means[kept[0]] += means[lost]
        effects[kept[0]] += effects[lost]

    deviations = _shared_out(effects[kept])
    if (linear := (deviations.sum(axis=0) ** 2).sum()) > 0:
        # The products of effects add a little variance, which all the parameters share.
        deviations *= math.sqrt(max(variance / linear, 1))
    for place, own in zip(kept, deviations, strict=True):
        whole = wholes[place]
        sizes = zip(names, (own / means[place]).tolist(), strict=True)
        yield Spread(
            replace(whole, rate=scaled_rate(whole.rate, means[place] / float(whole.rate))),
            {name: size for name, size in sizes if abs(size) > _NEGLIGIBLE},
        )


def _curves(samples: list[Sample], names: list[str]) -> tuple[Array, Array]:
    """f and δ, by sample, parameter and node."""
    factors = np.ones((len(samples), len(names), len(_NODES)))
    shifts = np.zeros_like(factors)
    places = {name: place for place, name in enumerate(names)}
    for row, sample in enumerate(samples):
        for name, width in sample.widths.items():
            factors[row, places[name]] *= 1 + width * _NODES
        for name, sides in sample.factors.items():
            factors[row, places[name]] *= _factor(*sides)
        for name, sides in sample.shifts.items():
            shifts[row, places[name]] = _shift(*sides)
    return factors, shifts


def _main_effects(rates: Array, factors: Array, shifts: Array) -> tuple[Array, Array]:
    """Each sample's mean, and how far that moves when one parameter is held at each node."""
    mean_factors = factors @ _WEIGHTS
    mean_shifts = (factors * shifts) @ _WEIGHTS / mean_factors
    scales = mean_factors.prod(axis=1)
    sums = rates + mean_shifts.sum(axis=1)
    held = (sums[:, None] - mean_shifts)[:, :, None] + shifts
    given = (scales[:, None] / mean_factors)[:, :, None] * factors * held
    means = scales * sums
    return means, given - means[:, None, None]


def _mean_square(rates: Array, factors: Array, shifts: Array) -> float:
    """Of the sum of the samples, pair by pair. The parameters are independent."""

    def paired(first: Array, second: Array) -> Array:
        return (first * _WEIGHTS).transpose(1, 0, 2) @ second.transpose(1, 2, 0)  # type: ignore[no-any-return]

    shifted = factors * shifts
    both = paired(factors, factors)
    left = paired(shifted, factors) / both
    right = left.transpose(0, 2, 1)
    covariances = (paired(shifted, shifted) / both - left * right).sum(axis=0)
    sums = rates[:, None] + left.sum(axis=0)
    return float((both.prod(axis=0) * (sums * sums.T + covariances)).sum())


def _shared_out(effects: Array) -> Array:
    """Each parameter's net deviation in the bin, shared among the samples that move with it.

    It is negative if the bin falls as the parameter rises, or else falls on both sides.
    """
    net = effects.sum(axis=0)
    deviations = np.sqrt(net**2 @ _WEIGHTS)
    slopes = (net * _NODES) @ _WEIGHTS
    bends = (net * _NODES**2) @ _WEIGHTS
    signs = np.where(abs(slopes) > _NEGLIGIBLE * deviations, np.sign(slopes), np.sign(bends))
    shares = ((effects * net) @ _WEIGHTS).clip(0)
    totals = shares.sum(axis=0)
    return np.asarray(shares * signs * deviations / np.where(totals > 0, totals, 1))
