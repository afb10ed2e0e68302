"""Separate data sets as one experiment."""

from collections.abc import Iterable, Mapping
from fractions import Fraction

from exactul.model.channels import as_list, channel_name, is_mapping
from exactul.model.errors import InputError, quoted
from exactul.model.experiment import Experiment, read_experiment
from exactul.model.numbers import Number, read_positive


def combine(
    experiments: Mapping[str, Experiment] | Iterable[Experiment],
    livetimes: Iterable[Number] | Mapping[str, Number] | None = None,
) -> Experiment:
    """One experiment whose channels are those of all the data sets, in the order given.

    Each data set's efficiencies are for signals that arrive during its own live time, so they
    are scaled by its share of the total. ``livetimes`` defaults to the experiments' own.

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
    times = _livetimes(parts, livetimes)
    total = sum(times, Fraction(0))
    channels: list[str] = []
    efficiencies: list[Fraction] = []
    intended: list[Fraction] = []
    for (name, part), time in zip(parts.items(), times, strict=True):
        channels += _channel_names(name, part)
        efficiencies += [efficiency * time / total for efficiency in part.efficiencies]
        intended += [
            efficiency * time / total for efficiency in part._intended or part.efficiencies
        ]
    backgrounds = [background for part in parts.values() for background in part.backgrounds]
    combined = Experiment(efficiencies, backgrounds, channels, total)
    if intended != efficiencies:
        vars(combined).update(_intended=tuple(intended))
    return combined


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
    if "+" in channel_name(name):
        raise InputError(f"the data set {quoted(name)} has a + in its name; choose another")
    if part.channels:
        return ["+".join(f"{name}:{p}" for p in channel.split("+")) for channel in part.channels]
    size = len(part.efficiencies)
    return [name] if size == 1 else [f"{name}:{place + 1}" for place in range(size)]
