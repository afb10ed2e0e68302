"""Separate data sets as one experiment."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import accumulate, pairwise
from operator import itemgetter
from typing import Any

from exactul.model.channels import as_list, channel_name, is_mapping, split_channel
from exactul.model.experiment import (
    Experiment,
    changed,
    read_experiment,
    with_efficiencies,
    yield_key,
)
from exactul.model.inputs import uncertainty_lists
from exactul.model.numbers import Number, read_positive
from exactul.model.uncertainty import Factor
from exactul.runtime.errors import InputError, collected_warnings, quoted, warn


def combine(
    experiments: Mapping[str, Experiment] | Iterable[Experiment],
    livetimes: Iterable[Number] | Mapping[str, Number] | None = None,
) -> Experiment:
    """One experiment whose channels are those of all the data sets, in the order given.

    Each data set's efficiencies are for signals that arrive during its own live time, so they
    are scaled by its share of the total. ``livetimes`` defaults to the experiments' own. Signals
    are expected events already, and are taken as they are. AND and SINGLE apply within each set.
    Factors of one name are one factor, shared between the sets.

    >>> both = combine({"S5": Experiment(["0.9"]), "S6": Experiment(["0.6"])}, livetimes=[1, 2])
    >>> both.channels, both.efficiencies, both.livetime
    (('S5', 'S6'), (Fraction(3, 10), Fraction(2, 5)), Fraction(3, 1))
    """
    if is_mapping(experiments):
        named = dict(experiments)
    else:
        named = {f"set{i}": part for i, part in enumerate(as_list(experiments, "experiments"), 1)}
    parts = {name: read_experiment(part) for name, part in named.items()}
    if not parts:
        raise InputError("there are no data sets to combine; give at least one")
    shares, total = _shares(parts, livetimes)
    parts = {
        name: _scaled(part, share)
        for (name, part), share in zip(parts.items(), shares, strict=True)
    }
    first = next(iter(parts.values()))
    if len({part.signal_uncertainty for part in parts.values()}) > 1:
        raise InputError(
            "the data sets have different signal uncertainties, but that is one factor, shared by "
            "all channels; give them the same one, or give each its own as factors"
        )

    def joined(key: str) -> list[Any]:
        return [
            v for part in parts.values() for v in getattr(part, key) or [0] * len(part.backgrounds)
        ]

    yields = tuple(joined("efficiencies"))
    intended = tuple(v for part in parts.values() for v in part._intended or part.efficiencies)
    lists: dict[str, Any] = {key: joined(key) for key in ("backgrounds", *uncertainty_lists())}
    lists.update({yield_key(first): yields, "factors": _shared_factors(list(parts.values()))})
    channels = [channel for name, part in parts.items() for channel in _channel_names(name, part)]
    with collected_warnings():  # Each data set has had its own.
        whole = Experiment(
            channels=channels, livetime=total, signal_uncertainty=first.signal_uncertainty, **lists
        )
    data_sets = tuple(
        place if part.channels or len(part.backgrounds) == 1 else None
        for place, part in enumerate(parts.values())
        for _ in part.backgrounds
    )
    return changed(whole, _intended=None if intended == yields else intended, _data_sets=data_sets)


def with_widest_factors(parts: Mapping[str, Experiment]) -> dict[str, Experiment]:
    """Give factors of one name one uncertainty. Their parts shrink, to keep their deviations."""
    factors = sorted((f for part in parts.values() for f in part.factors or ()), key=itemgetter(0))
    widest = {factor.name: factor.uncertainty for factor in factors if factor.name}

    def widened(factor: Factor) -> Factor:
        r = widest.get(factor.name or "", factor.uncertainty)
        signals, backgrounds = (
            tuple(p * factor.uncertainty / r for p in side) for side in factor[1:3]
        )
        return Factor(r, signals, backgrounds, factor.name)

    return {
        k: changed(p, factors=p.factors and (*map(widened, p.factors),)) for k, p in parts.items()
    }


def _scaled(part: Experiment, share: Fraction) -> Experiment:
    scaled = with_efficiencies(part, (share * value for value in part.efficiencies))
    return changed(scaled, _intended=part._intended and tuple(share * v for v in part._intended))


def _shared_factors(parts: list[Experiment]) -> list[Factor]:
    starts = list(accumulate((len(part.backgrounds) for part in parts), initial=0))
    zeros = (Fraction(0),) * starts[-1]
    found: dict[object, Factor] = {}
    for part, (start, end) in zip(parts, pairwise(starts), strict=True):
        for place, (uncertainty, signals, backgrounds, name) in enumerate(part.factors or ()):
            key = (start, place) if name is None else name
            whole = found.get(key, Factor(uncertainty, zeros, zeros, name))
            if whole.uncertainty != uncertainty:
                raise InputError(
                    f"the data sets share the factor {quoted(name)}, but give it different "
                    "uncertainties; give it the largest in all, and scale the other parts down"
                )
            found[key] = whole._replace(
                signals=(*whole.signals[:start], *signals, *zeros[end:]),
                backgrounds=(*whole.backgrounds[:start], *backgrounds, *zeros[end:]),
            )
    return list(found.values())


def _shares(
    parts: dict[str, Experiment], livetimes: object
) -> tuple[list[Fraction], Fraction | None]:
    kinds = set(map(yield_key, parts.values()))
    if len(kinds) > 1:
        raise InputError(
            "some data sets have signals and others efficiencies; give all the same kind"
        )
    if kinds == {"signals"}:
        if livetimes is not None or any(part.livetime for part in parts.values()):
            warn("signals are expected events already, so the live times are not used")
        return [Fraction(1)] * len(parts), None
    times = _livetimes(parts, livetimes)
    total = sum(times, Fraction(0))
    return [time / total for time in times], total


def _livetimes(parts: dict[str, Experiment], livetimes: object) -> list[Fraction]:
    if livetimes is None:
        given = [part.livetime for part in parts.values()]
    elif is_mapping(livetimes):
        given = [livetimes.get(name, part.livetime) for name, part in parts.items()]
        if unknown := livetimes.keys() - parts.keys():
            raise InputError(f"livetimes names {quoted(unknown.pop())}, which is not a data set")
    elif len(given := as_list(livetimes, "livetimes")) != len(parts):
        raise InputError(
            f"lengths differ: there are {len(parts)} data sets but {len(given)} live times; "
            "give one for each"
        )
    times = []
    for name, time in zip(parts, given, strict=True):
        if time is None:
            raise InputError(f"the data set {quoted(name)} has no live time; give livetimes")
        times.append(read_positive(time, f"the live time of {name}"))
    return times


def _channel_names(name: str, part: Experiment) -> list[str]:
    if len(split_channel(channel_name(name))) > 1:
        raise InputError(f"the data set {quoted(name)} has a + in its name; choose another")
    if part.channels:
        return [
            "+".join(f"{name}:{p}" for p in split_channel(channel)) for channel in part.channels
        ]
    size = len(part.efficiencies)
    return [name] if size == 1 else [f"{name}:{place + 1}" for place in range(size)]
