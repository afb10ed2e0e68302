"""From what each pipeline found to exclusive channels."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import combinations
from typing import Any

from exactul.files.injections.found_missed import FoundMissed, Group, count_found, warn_of_other_pipelines
from exactul.files.text import Readable, is_standard_input, name_of
from exactul.model import sizes
from exactul.model.channels import as_list, split_channel
from exactul.model.efficiency_table import EfficiencyTable
from exactul.model.experiment import Experiment, read_counts
from exactul.model.numbers import Number, read_positive
from exactul.runtime.errors import InputError, TooLargeError, quoted, warn

_MOST_PIPELINES_IN_FULL = 4


@dataclass(frozen=True)
class Tally:
    """What :func:`tally` finds."""

    experiment: Experiment
    counts: tuple[int, ...] | None
    """None if no events were given."""
    table: EfficiencyTable | None
    """The efficiencies for each value of ``by``; None without it."""
    pipelines: tuple[str, ...]
    ignored_columns: tuple[str, ...]
    injections: int
    """How many there were. With weights, their sum to the nearest whole number."""
    multipliers: tuple[str, ...] = ()
    """The columns that say how much each row of the injections counts."""


def tally(
    injections: Readable,
    events: Readable | None = None,
    background: Readable | None = None,
    slides: Number | None = None,
    *,
    pipelines: Sequence[str] | None = None,
    by: str | None = None,
    off_counts: bool = False,
) -> Tally:
    """Channels from tables with a column for each pipeline, marked found or missed.

    Efficiencies are found over injected, and backgrounds are ``background`` rows over ``slides``.
    With ``off_counts`` those rows are a sideband instead, so the background is uncertain. A row
    counts as much as its ``count`` or ``weight`` column says, if there is one.

    >>> import io
    >>> experiment = tally(io.StringIO("id,A,B\\n1,1,0\\n2,1,1\\n3,0,0\\n4,1,1\\n")).experiment
    >>> dict(zip(experiment.channels, map(str, experiment.efficiencies)))
    {'A': '1/4', 'B': '0', 'A+B': '1/2'}
    """
    if (background is None) != (slides is None):
        raise InputError("the background file and the number of slides go together; give both")
    if off_counts and background is None:
        raise InputError(
            "off counts come from time slides; give the background file and the slides"
        )
    if sum(map(is_standard_input, (injections, events, background))) > 1:
        raise InputError("only one file can come from standard input")
    divisor = Fraction(1) if slides is None else read_positive(slides, "slides")
    signals = count_found(injections, pipelines and as_list(pipelines, "pipelines"), by)
    if not signals.counts.total():
        raise InputError(f"{name_of(injections)} has a header but no injections")
    found = _by_channel(signals)
    injected = found.total()
    observed, noise = (_events_in(source, signals) for source in (events, background))
    channels = _channels(signals.pipelines, {*found, *observed, *noise})
    for channel in channels:
        if observed[channel] and not found[channel]:
            warn(
                f"the channel {quoted(channel)} has {observed[channel]} candidate(s) but no "
                "injections, so its efficiency is 0 and EFF gives it no weight"
            )
    efficiencies = [Fraction(found[channel], injected) for channel in channels]
    if off_counts:
        off, scales = [noise[channel] for channel in channels], [1 / divisor] * len(channels)
        experiment = Experiment(efficiencies, None, channels, off_counts=off, off_scales=scales)
    else:
        experiment = Experiment(efficiencies, [noise[c] / divisor for c in channels], channels)
    counts = None if events is None else read_counts([observed[c] for c in channels], experiment)
    table = None if signals.parameter is None else _table(signals, signals.parameter, channels)
    names, ignored = tuple(signals.pipelines), tuple(signals.ignored)
    return Tally(
        experiment, counts, table, names, ignored, round(injected), (*signals.multipliers,)
    )


def _by_channel(found: FoundMissed) -> Counter[str]:
    totals: Counter[str] = Counter()
    for (_, channel), rows in found.counts.items():
        totals[channel] += rows
    return totals


def _events_in(source: Readable | None, signals: FoundMissed) -> Counter[str]:
    if source is None:
        return Counter()
    found = count_found(source, signals.pipelines)
    warn_of_other_pipelines(name_of(source), found, signals)
    totals = _by_channel(found)
    if totals[""]:
        warn(
            f"{name_of(source)}: {totals['']} row(s) were found by no pipeline and are not counted"
        )
    return totals


def _channels(pipelines: list[str], seen: set[str]) -> list[str]:
    """For a few pipelines every channel. For more, those seen and the one that AND needs."""
    names = sorted(pipelines)
    channels = (seen - {""}) | {"+".join(names)}
    if len(names) <= _MOST_PIPELINES_IN_FULL:
        subsets = (combinations(names, size + 1) for size in range(len(names)))
        channels = {"+".join(subset) for group in subsets for subset in group}
    if len(channels) > sizes.MAX_CHANNELS:
        raise TooLargeError(
            f"there are {len(channels):,} channels, past the limit of {sizes.MAX_CHANNELS:,}; "
            "choose fewer pipelines with --pipelines"
        )
    return sorted(channels, key=lambda channel: (len(parts := split_channel(channel)), parts))


def _table(signals: FoundMissed, parameter: str, channels: list[str]) -> EfficiencyTable:
    injected: Counter[Group] = Counter()
    for (value, _), rows in signals.counts.items():
        injected[value] += rows
    if not all(injected.values()):
        raise InputError(
            f"at some value of {parameter} every injection has the weight 0; remove them"
        )
    values: list[Any] = list(injected)
    values.sort()
    if 2 * len(values) > injected.total() > 20 and not signals.multipliers:
        warn(f"most values of {parameter} have a single injection; put them into bins first")
    efficiencies = (
        tuple(Fraction(signals.counts[value, channel], injected[value]) for channel in channels)
        for value in values
    )
    return EfficiencyTable(parameter, tuple(values), tuple(efficiencies), tuple(channels))
