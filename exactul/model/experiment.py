"""The experiment: what is known before any event is counted."""

from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction

from exactul.model.channels import (
    PerChannel,
    in_channel_order,
    is_mapping,
    read_channels,
    read_each,
    single_line,
)
from exactul.model.numbers import (
    Number,
    intended_fractions,
    is_float,
    over_common_denominator,
    read_background,
    read_count,
    read_efficiency,
    read_non_negative,
    read_positive,
)
from exactul.model.uncertainty import UNCERTAINTY_KEYS, Background, read_uncertainties
from exactul.runtime.errors import InputError, quoted, warn


@dataclass(frozen=True, init=False, repr=False)
class Experiment:
    """Exclusive channels, each with an efficiency and an expected background.

    An event belongs to exactly one channel: "A" means found by A and by no other pipeline.
    With a ``livetime``, limits also report the rate per unit of time.

    >>> experiment = Experiment({"A": "0.345", "B": "0.175", "B+A": "48%"}, {"A": "1/3"})
    >>> experiment.channels
    ('A', 'B', 'A+B')
    >>> experiment.backgrounds
    (Fraction(1, 3), Fraction(0, 1), Fraction(0, 1))

    Args:
        signals: In place of ``efficiencies``, the signal events expected at strength 1, of any
            size. Limits are then on the strength μ.
        background_uncertainties: A standard deviation for each background, in events or as a
            percentage such as ``"20%"``.
        off_counts, off_scales: The events in each channel's sideband or time slides, and the
            background that one of them stands for. This adds to ``backgrounds``.
        signal_uncertainty: One relative standard deviation, shared by all the channels.

    >>> Experiment(signals=[47], backgrounds=[2006], background_uncertainties=["5%"]).is_uncertain
    True
    """

    efficiencies: tuple[Fraction, ...]
    """The signal events in each channel at a rate of 1. With ``signals``, the same numbers."""
    backgrounds: tuple[Fraction, ...]
    channels: tuple[str, ...] | None
    livetime: Fraction | None
    _intended: tuple[Fraction, ...] | None = field(compare=False)
    """The efficiencies with floats such as ``2/3`` read as simple fractions, if that differs."""
    # Older pickles lack the fields below, and find these defaults on the class.
    signals: tuple[Fraction, ...] | None = None
    background_uncertainties: tuple[Fraction, ...] | None = None
    off_counts: tuple[int, ...] | None = None
    off_scales: tuple[Fraction, ...] | None = None
    signal_uncertainty: Fraction | None = None
    _data_sets: tuple[int | None, ...] | None = field(default=None, compare=False)
    """After ``combine``, the data set of each channel; None if its pipelines are not known."""

    def __init__(
        self,
        efficiencies: PerChannel | None = None,
        backgrounds: PerChannel | None = None,
        channels: Iterable[str] | None = None,
        livetime: Number | None = None,
        *,
        signals: PerChannel | None = None,
        background_uncertainties: PerChannel | None = None,
        off_counts: PerChannel | None = None,
        off_scales: PerChannel | None = None,
        signal_uncertainty: Number | None = None,
    ) -> None:
        if (efficiencies is None) == (signals is None):
            raise InputError("give either efficiencies or signals, one for each channel")
        key, yields = ("efficiencies", efficiencies) if signals is None else ("signals", signals)
        yields = single_line(yields, key)
        if channels is None and is_mapping(yields):
            channels = list(yields.keys())
        names = None if channels is None else read_channels(channels)
        given = in_channel_order(yields, key, names, len(names) if names else None)
        if not given or names == ():
            raise InputError(f"the experiment has no channels; give the {key} of at least one")
        if signals is None:
            exact = read_each(given, read_efficiency, "efficiency", names)
        else:
            exact = read_each(given, read_non_negative, "signal", names)
        if backgrounds is None:
            expected = (Fraction(0),) * len(exact)
        else:
            listed = in_channel_order(backgrounds, "backgrounds", names, len(exact), missing=0)
            expected = read_each(listed, read_background, "background", names)
        intended = intended_fractions(given, exact)
        if signals is None:
            _warn_if_not_exclusive(exact, intended is not None or any(map(is_float, given)))
        vars(self).update(
            efficiencies=exact,
            backgrounds=expected,
            channels=names,
            livetime=None if livetime is None else read_positive(livetime, "livetime"),
            _intended=intended,
            signals=None if signals is None else exact,
            **read_uncertainties(
                expected,
                names,
                background_uncertainties=background_uncertainties,
                off_counts=off_counts,
                off_scales=off_scales,
                signal_uncertainty=signal_uncertainty,
            ),
        )

    @property
    def is_uncertain(self) -> bool:
        """Whether any background, or the signal, has an uncertainty."""
        return bool(self.background_uncertainties or self.off_scales or self.signal_uncertainty)

    def __repr__(self) -> str:
        usual = ("backgrounds", "channels", "livetime")
        keys = [yield_key(self), *usual, *(k for k in UNCERTAINTY_KEYS if getattr(self, k))]
        return f"Experiment({', '.join(f'{key}={getattr(self, key)!r}' for key in keys)})"


def yield_key(experiment: Experiment) -> str:
    return "efficiencies" if experiment.signals is None else "signals"


def rate_symbol(experiment: Experiment) -> str:
    return "λ" if experiment.signals is None else "μ"


def changed(experiment: Experiment, **fields: object) -> Experiment:
    """A copy with other fields, which the caller has checked."""
    other = copy(experiment)
    vars(other).update(fields)
    return other


def with_efficiencies(experiment: Experiment, efficiencies: Iterable[Fraction]) -> Experiment:
    exact = tuple(efficiencies)
    signals = None if experiment.signals is None else exact
    return changed(experiment, efficiencies=exact, signals=signals, _intended=None)


def with_yields_of(experiment: Experiment, other: Experiment) -> Experiment:
    keys = ("efficiencies", "signals", "_intended")
    return changed(experiment, **{key: getattr(other, key) for key in keys})


def backgrounds_of(experiment: Experiment) -> list[Background]:
    zeros = [0] * len(experiment.backgrounds)
    parts = experiment.background_uncertainties, experiment.off_counts, experiment.off_scales
    return list(map(Background.of, experiment.backgrounds, *(part or zeros for part in parts)))


def refuse_uncertainties(experiment: Experiment, reason: str) -> None:
    if experiment.is_uncertain:
        raise InputError(f"{reason}; leave the uncertainties out, as --nominal does")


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
            "pipeline, not all that A found. If these are expected events, give them as signals"
        )
