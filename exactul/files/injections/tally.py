"""From what each pipeline found to exclusive channels."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import combinations
from typing import Any

from exactul.files.injections import notes
from exactul.files.injections.found_missed import FoundMissed, count_found
from exactul.files.injections.sensitivity import Sensitivity, deviation
from exactul.files.injections.thresholds import Threshold, Thresholds, read_thresholds
from exactul.files.tables.layout import column_key
from exactul.files.text import Readable, is_standard_input
from exactul.model import sizes
from exactul.model.channels import as_list, split_channel
from exactul.model.efficiency_table import EfficiencyTable, label
from exactul.model.experiment import Experiment, read_counts, yield_key
from exactul.model.inputs import INPUTS
from exactul.model.numbers import Number, read_positive
from exactul.runtime.errors import InputError, TooLargeError, quoted, warn
from exactul.tabular.result import ManyRows, plain
from exactul.tabular.sheet import Row

_MOST_PIPELINES_IN_FULL = 4


class _NumberOfRows(int):
    """``Tally.rows`` was released as a number, and programs may rely on that."""

    table: list[Row]

    def __call__(self) -> list[Row]:
        return [dict(row) for row in self.table]


@dataclass(frozen=True)
class Tally(ManyRows):
    """What :func:`tally` finds."""

    experiment: Experiment
    counts: tuple[int, ...] | None
    """None if no events were given."""
    table: EfficiencyTable | None
    """The efficiencies for each value of ``by``; None without it."""
    pipelines: tuple[str, ...]
    ignored_columns: tuple[str, ...]
    injections: int
    """How many were listed. With weights, their sum to the nearest whole number."""
    multipliers: tuple[str, ...] = ()
    """The columns that say how much each row of the injections counts."""
    rows: Any = 0
    """The number of rows of injections. Called, it gives the table, as ``rows()`` always does."""
    generated: int | None = None
    """The number of signals drawn, if the file or the caller gave it."""
    notes: tuple[str, ...] = ()
    """What was done, in words: the thresholds, the weights and the denominator."""
    _has_backgrounds: bool = field(default=True, repr=False)
    """Without time slides none are written, so that nobody takes them for a measured 0."""

    def __post_init__(self) -> None:
        number = _NumberOfRows(self.rows)
        number.table = self._table_rows()
        object.__setattr__(self, "rows", number)

    def _table_rows(self) -> list[Row]:
        """One for each channel; or with ``by``, one for each of its values."""
        if table := self.table:
            parameter = table.parameter
            channels = table.channels or ()
            pairs = zip(table.values, table.efficiencies, strict=True)
            rows: list[Any] = [
                {parameter: value, **dict(zip(channels, yields, strict=True))}
                for value, yields in pairs
            ]
            return rows
        case = self._case()
        columns = ["channel", *(INPUTS[key].column for key in case if key != "channels")]
        return [dict(zip(columns, row, strict=True)) for row in zip(*case.values(), strict=True)]

    def to_json(self) -> dict[str, Any]:
        case = self._case()
        if table := self.table:
            case["parameter"] = table.parameter
            case["values"] = [label(value) for value in table.values]
            case[yield_key(self.experiment)] = table.efficiencies
        return {key: plain(value) for key, value in case.items()}

    def _case(self) -> dict[str, Any]:
        experiment = self.experiment
        case: dict[str, Any] = {
            "channels": experiment.channels,
            yield_key(experiment): experiment.efficiencies,
            "signal_errors": None if self.table else experiment.signal_errors,
            "counts": self.counts,
            "off_counts": experiment.off_counts,
            "off_scales": experiment.off_scales,
            "backgrounds": experiment.backgrounds if self._has_backgrounds else None,
            "background_uncertainties": experiment.background_uncertainties,
        }
        return {key: value for key, value in case.items() if value is not None}


def tally(
    injections: Readable,
    events: Readable | None = None,
    background: Readable | None = None,
    slides: Number | None = None,
    *,
    pipelines: Sequence[str] | None = None,
    by: str | None = None,
    off_counts: bool = False,
    far: Thresholds = None,
    ifar: Thresholds = None,
    p_astro: Thresholds = None,
    generated: Number | None = None,
    population: Any = None,
    with_errors: bool = False,
) -> Tally:
    """Channels from tables or HDF5 injection sets, with a column for each pipeline.

    A row is marked found or missed, or is found if it is strictly better than ``far``, ``ifar`` or
    ``p_astro``: one threshold, or a mapping by pipeline. It counts as much as the file's own count
    and weight say, times its ``population`` weight (a column, a file or an array).

    Efficiencies are found over ``generated``, which is by default the file's own count, or else its
    rows. Backgrounds are ``background`` rows over ``slides``; with ``off_counts`` those rows are a
    sideband instead. ``with_errors`` adds the Monte Carlo errors of both.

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
    thresholds = read_thresholds(far=far, ifar=ifar, p_astro=p_astro)
    chosen = None if pipelines is None else as_list(pipelines, "pipelines")
    found = count_found(injections, chosen, thresholds, by, population, generated is not None)
    sensitivity = Sensitivity(found, generated)
    notes.warn_of_injections(found)
    said = list(notes.notes_on(found, sensitivity))
    lists = [
        None if file is None else count_found(file, [*found.pipelines], thresholds)
        for file in (events, background)
    ]
    if lists[0]:
        notes.warn_of_repeated_events(lists[0])
    _check_all_used(thresholds, [found, *filter(None, lists)])
    observed, noise = (_events_in(each, found, said) for each in lists)

    channels = _channels([*found.pipelines], {*found.by_channel(), *observed, *noise})
    for channel in filter(observed.__getitem__, channels):
        if not sensitivity.of(channel):
            warn(
                f"the channel {quoted(channel)} has {observed[channel]} candidate(s) but no "
                "injections, so its efficiency is 0 and EFF gives it no weight"
            )
        elif with_errors or found.judges or population is not None:
            sensitivity.warn_if_poorly_known(channel)
    yields = list(map(sensitivity.of, channels))
    if exceeds := population is None and sensitivity.generated and sum(yields) > 1:
        warn("the weighted rows exceed the number drawn, so these are signals, not efficiencies")
    are_signals = population is not None or bool(exceeds)
    inputs: dict[str, Any] = {"signals" if are_signals else "efficiencies": yields}
    if with_errors:
        inputs["signal_errors"] = list(map(sensitivity.error, channels))
    inputs |= _background([noise[c] for c in channels], divisor, off_counts, with_errors)
    experiment = Experiment(channels=channels, **inputs)
    return Tally(
        experiment,
        None if events is None else read_counts([observed[c] for c in channels], experiment),
        sensitivity.table(found.parameter, channels, are_signals) if found.parameter else None,
        tuple(found.pipelines),
        tuple(found.ignored),
        round(found.sums["own"].total()),
        tuple(found.multipliers),
        found.rows,
        sensitivity.generated,
        tuple(said),
        background is not None and not off_counts,
    )


def _check_all_used(thresholds: Mapping[str | None, Threshold], files: list[FoundMissed]) -> None:
    judged = {column_key(judge.pipeline) for file in files for judge in file.judges}
    named = {column_key(name) for name in thresholds if name}
    for name, threshold in thresholds.items():
        if not (column_key(name) in judged if name else judged - named):
            raise InputError(
                f"the threshold {threshold} applies to nothing: no file has such a column for "
                f"{quoted(name) if name else 'a pipeline'} among {', '.join(files[0].pipelines)}"
            )


def _events_in(found: FoundMissed | None, injections: FoundMissed, said: list[str]) -> Counter[str]:
    if found is None:
        return Counter()
    notes.warn_of_other_pipelines(found, injections)
    totals = found.by_channel()
    name = found.source.name
    if found.multipliers:
        said.append(f"In {name}, rows count by {' × '.join(found.multipliers)}.")
    if totals[""]:  # Candidates below a threshold are usual.
        tell = said.append if found.judges else warn
        tell(f"{name}: {totals['']} row(s) were found by no pipeline and are not counted")
    return totals


def _background(
    events: list[Any], slides: Fraction, as_sideband: bool, with_errors: bool
) -> dict[str, Any]:
    if as_sideband:
        notes.warn_of_added_background(events, slides)
        return {"off_counts": events, "off_scales": [1 / slides] * len(events)}
    errors = [deviation(m / slides**2) for m in events] if with_errors and any(events) else None
    return {"backgrounds": [m / slides for m in events], "background_uncertainties": errors}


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
