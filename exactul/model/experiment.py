"""The experiment: what is known before any event is counted."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from fractions import Fraction

from exactul.model.channels import (
    PerChannel,
    in_channel_order,
    is_mapping,
    read_channels,
    read_each,
)
from exactul.model.errors import InputError, quoted, warn
from exactul.model.numbers import (
    Number,
    intended_fraction,
    is_float,
    over_common_denominator,
    read_background,
    read_count,
    read_efficiency,
    read_positive,
)


@dataclass(frozen=True, init=False)
class Experiment:
    """Exclusive channels, each with an efficiency and an expected background.

    An event belongs to exactly one channel: "A" means found by A and by no other pipeline.
    With a ``livetime``, limits also report the rate per unit of time.

    >>> experiment = Experiment({"A": "0.345", "B": "0.175", "B+A": "48%"}, {"A": "1/3"})
    >>> experiment.channels
    ('A', 'B', 'A+B')
    >>> experiment.backgrounds
    (Fraction(1, 3), Fraction(0, 1), Fraction(0, 1))
    """

    efficiencies: tuple[Fraction, ...]
    backgrounds: tuple[Fraction, ...]
    channels: tuple[str, ...] | None
    livetime: Fraction | None
    _intended: tuple[Fraction, ...] | None = field(compare=False, repr=False)
    """The efficiencies with floats such as ``2/3`` read as simple fractions, if that differs."""

    def __init__(
        self,
        efficiencies: PerChannel,
        backgrounds: PerChannel | None = None,
        channels: Iterable[str] | None = None,
        livetime: Number | None = None,
    ) -> None:
        if channels is None and is_mapping(efficiencies):
            channels = list(efficiencies.keys())
        names = None if channels is None else read_channels(channels)
        given = in_channel_order(efficiencies, "efficiencies", names, len(names) if names else None)
        if not given or names == ():
            raise InputError("the experiment has no channels; give at least one efficiency")
        exact = read_each(given, read_efficiency, "efficiency", names)
        if backgrounds is None:
            expected = (Fraction(0),) * len(exact)
        else:
            listed = in_channel_order(backgrounds, "backgrounds", names, len(exact), missing=0)
            expected = read_each(listed, read_background, "background", names)
        has_floats = any(map(is_float, given))
        _warn_if_not_exclusive(exact, has_floats)
        intended = tuple(map(intended_fraction, given, exact)) if has_floats else exact
        vars(self).update(
            efficiencies=exact,
            backgrounds=expected,
            channels=names,
            livetime=None if livetime is None else read_positive(livetime, "livetime"),
            _intended=None if intended == exact else intended,
        )


def read_experiment(experiment: object) -> Experiment:
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"the experiment is {quoted(experiment)}; build one with Experiment(efficiencies=...)"
        )
    return experiment


def read_counts(counts: object, experiment: Experiment) -> tuple[int, ...]:
    names = experiment.channels
    listed = in_channel_order(counts, "counts", names, len(experiment.efficiencies), missing=0)
    return read_each(listed, read_count, "count", names)


def _warn_if_not_exclusive(efficiencies: tuple[Fraction, ...], has_floats: bool) -> None:
    numerators, denominator = over_common_denominator(efficiencies)
    excess = sum(numerators) - denominator
    rounding_noise = denominator // 10**14 if has_floats else 0
    if excess > rounding_noise:
        warn(
            f"the efficiencies sum to more than 1, by about {excess / denominator:.3g}. Channels "
            "are exclusive: the efficiency of A counts the signals found by A and by no other "
            "pipeline, not all that A found"
        )
