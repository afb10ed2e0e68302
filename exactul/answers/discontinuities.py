"""The answers about the jumps of the EFF limit."""

from collections.abc import Iterable

from exactul.discontinuities.fragility import Fragility, fragility_of
from exactul.discontinuities.jump_map import map_of
from exactul.discontinuities.jumps import PathJumps, at_the_end, jumps_between, read_cutoff
from exactul.discontinuities.map_result import JumpMap
from exactul.model.channels import PerChannel, as_list, is_mapping
from exactul.model.experiment import (
    Experiment,
    changed,
    refuse_beside_an_experiment,
    with_yields_of,
)
from exactul.model.numbers import Number
from exactul.records.case import checked_case
from exactul.records.usage import FRAGILITY, JUMPS, MAP
from exactul.runtime.errors import InputError, located


def jumps(
    start: Experiment | PerChannel,
    end: Experiment | PerChannel,
    counts: PerChannel,
    backgrounds: PerChannel | None = None,
    channels: Iterable[str] | None = None,
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    signals: bool = False,
    cutoff: Number | None = None,
    budget: Number | None = None,
) -> PathJumps:
    """Every jump of the EFF limit along ε(t) = (1 − t)·``start`` + t·``end``, for 0 ≤ t ≤ 1.

    Breakpoints pile up where an efficiency nears 0. There, outcomes that move the limit by less
    than ``cutoff`` of itself (by default 10⁻⁹) are left out, and the result says so. A ``cutoff``
    that is given applies on any path. The limits always come from the whole region. With
    ``signals``, the two ends are expected signal events, of any size.

    ``start`` may be an :class:`Experiment`, whose backgrounds and uncertainties then hold along the
    path. So may ``end``, if it differs only in its efficiencies.

    >>> first = jumps(["3/5", "2/5"], ["9/11", "2/11"], [1, 0], digits=4).jumps[0]
    >>> print(first.t, first.ratio, first.entering, first.left, first.at, first.right)
    11/36 (2, 1) ((0, 2),) 3.890 4.100 4.100
    """
    if isinstance(start, Experiment):
        refuse_beside_an_experiment(backgrounds=backgrounds, channels=channels)
        experiment = start
    else:
        with located("at the start of the path"):
            if signals:
                experiment = Experiment(None, backgrounds, channels, signals=start)
            else:
                experiment = Experiment(start, backgrounds, channels)
    if not isinstance(end, Experiment):
        last = at_the_end(experiment, end)
    else:
        last = at_the_end(changed(experiment, _applied=()), end.efficiencies)
        if end != last:
            raise InputError(
                "the two experiments differ in more than their efficiencies; give the end's "
                "efficiencies as a list"
            )
        last = with_yields_of(experiment, end)
    case = checked_case(
        JUMPS,
        experiment,
        counts=counts,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        budget=budget,
    )
    counted = case.observation.counts
    return jumps_between(experiment, last, counted, case.settings, read_cutoff(cutoff))


def jump_map(
    counts: PerChannel,
    backgrounds: PerChannel | None = None,
    channels: Iterable[str] | None = None,
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    total: Number | None = None,
    least: Number | None = None,
    efficiencies: PerChannel | None = None,
    method: str = "classical",
    budget: Number | None = None,
    experiment: Experiment | None = None,
) -> JumpMap:
    """The lines on which the EFF limit of three channels jumps, and the points where they cross.

    The efficiencies sum to ``total``, and each is above ``least``, since lines pile up at the
    edges. By default ``total`` is 1, or the sum of ``efficiencies``, which a picture marks; and
    ``least`` is a tenth of it, or more if that would be slow. An ``experiment`` stands in for
    ``efficiencies``, ``backgrounds`` and ``channels``.

    >>> found = jump_map([1, 1, 1], ["1/3"] * 3, least="1/5", digits=4)
    >>> print(len(found.lines), len(found.crossings), found.crossings[0].limit)
    18 19 5.681
    """
    if experiment is not None:
        refuse_beside_an_experiment(
            efficiencies=efficiencies, backgrounds=backgrounds, channels=channels
        )
    elif efficiencies is not None:
        experiment = Experiment(efficiencies, backgrounds, channels)
    elif isinstance(counts, Experiment):
        raise InputError("the counts come first; call jump_map(counts, experiment=experiment)")
    elif is_mapping(counts):
        experiment = Experiment([0] * len(counts), backgrounds, channels or list(counts.keys()))
    else:
        counts = as_list(counts, "counts")
        experiment = Experiment([0] * len(counts), backgrounds, channels)
    case = checked_case(
        MAP,
        experiment,
        counts=counts,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        budget=budget,
    )
    return map_of(case.experiment, case.observation.counts, total, least, case.settings)


def fragility(
    experiment: Experiment,
    counts: PerChannel,
    confidence: Number = "0.9",
    digits: int | None = None,
    *,
    decimals: int | None = None,
    method: str = "classical",
    budget: Number | None = None,
    within: Number | PerChannel | None = None,
) -> Fragility:
    """The ties of an EFF limit, and the smallest relative change that would move its region.

    With ``within``, one relative error or one for each channel, it also gives a proved range over
    all such efficiencies. Without it, any ``signal_errors`` are taken as that box.

    >>> nearest = fragility(Experiment(["0.6", "0.21"]), [1, 0], digits=4).nearest
    >>> print(nearest.channel, nearest.relative, nearest.efficiency, nearest.far_side)
    1 -1/21 1/5 5.061
    """
    case = checked_case(
        FRAGILITY,
        experiment,
        counts=counts,
        confidence=confidence,
        digits=digits,
        decimals=decimals,
        method=method,
        budget=budget,
    )
    return fragility_of(case.observation, case.settings, within)
