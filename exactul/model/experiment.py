"""The experiment: what is known before any event is counted."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field
from fractions import Fraction
from operator import mul
from pkgutil import resolve_name
from typing import Any

from exactul.model.channels import (
    PerChannel,
    has_errors,
    in_channel_order,
    is_mapping,
    read_channels,
    read_each,
    single_line,
)
from exactul.model.inputs import INPUTS
from exactul.model.numbers import (
    Number,
    intended_fractions,
    is_float,
    over_common_denominator,
    read_background,
    read_efficiency,
    read_non_negative,
    read_observed,
    read_positive,
)
from exactul.model.uncertainty import UNCERTAINTY_KEYS, Factor, Wholes, read_uncertainties
from exactul.model.written_errors import with_errors_apart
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
        signal_errors: An independent standard deviation for each signal or efficiency.
        factors: Uncertainties that are shared. Each is a dict with a relative ``uncertainty``, the
            parts of the ``signals`` (or ``efficiencies``) and ``backgrounds`` that it multiplies,
            and perhaps a ``name``.
        exposures: One for each channel, such as its mass times its live time. It multiplies the
            efficiency, so limits are on the rate per unit of exposure.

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
    signal_errors: tuple[Fraction, ...] | None = None
    factors: tuple[Factor, ...] | None = None
    _data_sets: tuple[int | None, ...] | None = field(default=None, compare=False)
    """After ``combine``, the data set of each channel; None if its pipelines are not known."""
    _applied: tuple[tuple[str, tuple[Fraction, ...]], ...] = field(default=(), compare=False)
    """The inputs, such as exposures, that have already changed the others."""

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
        signal_errors: PerChannel | None = None,
        factors: Sequence[Mapping[str, Any] | Factor] | None = None,
        **others: PerChannel | None,
    ) -> None:
        if unknown := [key for key in others if key not in INPUTS or not INPUTS[key].apply]:
            raise TypeError(f"Experiment() got an unexpected keyword argument {unknown[0]!r}")
        if (efficiencies is None) == (signals is None):
            raise InputError("give either efficiencies or signals, one for each channel")
        key, yields = ("efficiencies", efficiencies) if signals is None else ("signals", signals)
        if has_errors(yields) or has_errors(backgrounds):
            errors = {
                "background_uncertainties": background_uncertainties,
                "signal_errors": signal_errors,
            }
            apart = with_errors_apart({key: yields, "backgrounds": backgrounds, **errors})
            yields = apart[key]
            backgrounds = apart["backgrounds"]
            background_uncertainties = apart["background_uncertainties"]
            signal_errors = apart["signal_errors"]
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
        are_percentages = signals is None and any("%" in e for e in given if isinstance(e, str))
        vars(self).update(
            efficiencies=exact,
            backgrounds=expected,
            channels=names,
            livetime=None if livetime is None else read_positive(livetime, "livetime"),
            _intended=intended,
            signals=None if signals is None else exact,
            **read_uncertainties(
                Wholes(key, exact, expected, names, are_percentages),
                background_uncertainties=background_uncertainties,
                off_counts=off_counts,
                off_scales=off_scales,
                signal_uncertainty=signal_uncertainty,
                signal_errors=signal_errors,
                factors=factors,
            ),
        )
        for other, values in others.items():
            if values is not None:
                vars(self).update(vars(_with_input(self, other, values)))
        if self.signals is None:
            has_floats = intended is not None or any(map(is_float, given))
            _warn_if_not_exclusive(self.efficiencies, has_floats)

    @property
    def is_uncertain(self) -> bool:
        """Whether any background, or the signal, has an uncertainty."""
        return any(map(vars(self).get, UNCERTAINTY_KEYS))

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
    """The signal's errors, and the factors' parts of it, stay the same shares of each channel."""
    exact = tuple(efficiencies)

    def scaled(parts: tuple[Fraction, ...]) -> tuple[Fraction, ...]:
        rows = zip(parts, experiment.efficiencies, exact, strict=True)
        return tuple(part and part * new / old for part, old, new in rows)

    return changed(
        experiment,
        efficiencies=exact,
        signals=experiment.signals and exact,
        _intended=None,
        signal_errors=experiment.signal_errors and scaled(experiment.signal_errors),
        factors=experiment.factors
        and tuple(f._replace(signals=scaled(f.signals)) for f in experiment.factors),
    )


def with_exposures(experiment: Experiment, exposures: Iterable[Fraction]) -> Experiment:
    """The products are events per unit of the rate, which need not be below 1. So: signals."""
    factors = tuple(exposures)
    scaled = with_efficiencies(experiment, map(mul, experiment.efficiencies, factors))
    intended = experiment._intended and tuple(map(mul, experiment._intended, factors))
    return changed(scaled, signals=scaled.efficiencies, _intended=intended)


def has_exposures(experiment: Experiment) -> bool:
    return "exposures" in dict(experiment._applied)


def with_yields_of(experiment: Experiment, other: Experiment) -> Experiment:
    moved = with_efficiencies(experiment, other.efficiencies)
    return changed(moved, signals=other.signals, _intended=other._intended)


def refuse_uncertainties(experiment: Experiment, reason: str) -> None:
    if experiment.is_uncertain:
        raise InputError(
            f"{reason}; leave the uncertainties out, as --nominal does for those in a file"
        )


def refuse_beside_an_experiment(**others: object) -> None:
    if given := [key for key, value in others.items() if value is not None]:
        raise InputError(f"an experiment has its own {' and '.join(given)}; give only one of them")


def signal_shares(experiment: Experiment, key: str) -> dict[str, Any]:
    """Its signal's errors and parts as percentages, which apply to any other signal.

    ``key`` says whether that other one is ``"signals"`` or ``"efficiencies"``.
    """

    def percentages(parts: tuple[Fraction, ...]) -> list[str]:
        pairs = zip(parts, experiment.efficiencies, strict=True)
        return [f"{part and 100 * part / whole}%" for part, whole in pairs]

    shares: dict[str, Any] = {}
    if experiment.signal_errors:
        shares["signal_errors"] = percentages(experiment.signal_errors)
    if experiment.factors:
        shares["factors"] = [
            {
                "name": factor.name,
                "uncertainty": factor.uncertainty,
                key: percentages(factor.signals),
                "backgrounds": factor.backgrounds,
            }
            for factor in experiment.factors
        ]
    return shares


def read_experiment(experiment: object) -> Experiment:
    if not isinstance(experiment, Experiment):
        raise InputError(
            f"the experiment is {quoted(experiment)}; build one with Experiment(efficiencies=...)"
        )
    return experiment


def read_counts(counts: object, experiment: Experiment) -> tuple[int, ...]:
    names = experiment.channels
    listed = in_channel_order(counts, "counts", names, len(experiment.efficiencies), missing=0)
    return read_each(listed, read_observed, "count", names)


def _with_input(experiment: Experiment, key: str, values: PerChannel) -> Experiment:
    kind = INPUTS[key]
    names = experiment.channels
    listed = in_channel_order(values, key, names, len(experiment.efficiencies))
    numbers = read_each(listed, kind.read, kind.column, names)
    other: Experiment = resolve_name(str(kind.apply))(experiment, numbers)
    return changed(other, _applied=(*experiment._applied, (key, numbers)))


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
