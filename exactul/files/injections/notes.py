"""What a tally did, in words, and what about it may mislead."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction

from exactul.files.injections.found_missed import FoundMissed
from exactul.files.injections.roles import is_identifying
from exactul.files.injections.sensitivity import DIGITS, Sensitivity
from exactul.files.injections.thresholds import SECONDS_IN_A_YEAR, statistics_in
from exactul.files.tables.layout import column_key
from exactul.model.channels import pipelines_of
from exactul.runtime.errors import quoted, some, warn

_EVENT_NAMES = ("name", "event", "event_name", "event_id", "candidate", "id", "gps", "gps_time")
_LEAST_LIMIT = 2.3
_NOTICEABLE_SHARE = 0.02


def notes_on(found: FoundMissed, sensitivity: Sensitivity) -> Iterator[str]:
    """The injections' rows, thresholds, weights and denominator."""
    summary = f"{found.rows:,} rows; pipelines: {', '.join(found.pipelines)}"
    if found.ignored and not found.judges:
        summary += f"; not pipelines: {', '.join(found.ignored)}"
    if found.multipliers:
        summary += f"; rows count by {' × '.join(found.multipliers)}"
    yield summary
    if thresholds := {judge.pipeline: str(judge.threshold) for judge in found.judges}:
        each = ", ".join(f"{text} in {name}" for name, text in thresholds.items())
        common, *others = {*thresholds.values()}
        yield f"Found means {each if others else common}."
    for judge in found.judges:
        if len(judge.runs) > 1:
            yield f"{judge.pipeline} is one pipeline over the runs {', '.join(judge.runs)}."
    if found.ignored and found.judges:
        yield f"Columns that play no part: {some(found.ignored, 12)}."
    if found.unrated:
        yield f"{found.unrated:,} row(s) have no statistic from any pipeline, and count as missed."
    yield f"The denominator is {sensitivity.denominator}."
    if found.is_rounded:
        yield f"The sums of the weights are rounded to {DIGITS} digits."
    if found.population is not None:
        yield (
            "With the population's weights these are signals, and the limit is on the factor that "
            "multiplies them. If the weights hold a volume, that is rate × time, and --livetime "
            "makes it a rate."
        )
    if isinstance(seconds := found.source.seconds, int | float):
        years = seconds / SECONDS_IN_A_YEAR
        yield f"The file's analysis time is {seconds:.10g} s, or {years:.6g} years."
    alone: Counter[str] = Counter()
    for channel, x in (totals := found.by_channel()).items():
        alone.update(dict.fromkeys(pipelines_of(channel) if channel else (), x))
    if len(found.pipelines) > 1 and alone.total():
        best = max(sorted(alone), key=alone.__getitem__)
        gain = float((totals.total() - totals[""]) / alone[best] - 1)
        yield f"Together they find {gain:.1%} more than the best single pipeline, {best}."


def warn_of_injections(found: FoundMissed) -> None:
    name = found.source.name
    columns = " ".join(found.source.names).lower()
    for judge in found.judges:
        judge.warn_of_units(name)
    is_combined = "semianalytic" in columns or (
        "snr" in columns and re.search(r"\b(name|run)\b", columns)
    )
    if found.unrated and is_combined:
        warn(
            f"{name} looks like a combined set, whose O1 and O2 rows have no false-alarm rate and "
            f"are judged by a signal-to-noise ratio. Here {found.unrated:,} row(s) without a rate "
            "count as missed, which weakens the limit; use the set of one run"
        )


def warn_of_other_pipelines(found: FoundMissed, injections: FoundMissed) -> None:
    expected = *injections.ignored, *statistics_in(injections.source.names), *found.pipelines
    usual = {*map(column_key, expected)}
    others = statistics_in(found.source.names, found.pipelines) if found.judges else found.ignored
    for name in others:
        if column_key(name) not in usual and not is_identifying(name):
            warn(
                f"{found.source.name}: the column {quoted(name)} is not one of the pipelines; it "
                "is ignored"
            )


def warn_of_repeated_events(events: FoundMissed) -> None:
    """A catalogue may give each pipeline's trigger a row, and then hides the coincidence."""
    table = events.source.table
    if not table:
        return
    keys = list(map(column_key, table.columns))
    column = next((keys.index(key) for key in _EVENT_NAMES if key in keys), None)
    if column is None:
        return
    lines: dict[str, int] = {}
    for row in table.sample:
        name = table.text(row, column)
        if name and lines.setdefault(name, row.line) != row.line:
            warn(
                f"{table.place(row, column)}: {quoted(name)} is repeated from line {lines[name]}, "
                "and counts again; if it is one event, put all its pipelines on one row"
            )


def warn_of_added_background(off_counts: Sequence[int], slides: Fraction) -> None:
    """The limit is about 2.3 + √b, and falls by about as much as the background gains."""
    added = len(off_counts) / slides
    background = sum(off_counts) / slides
    if added > _NOTICEABLE_SHARE * (_LEAST_LIMIT + float(background) ** 0.5):
        warn(
            f"--off-counts adds one time-slide event to each of {len(off_counts)} channels, a "
            f"background of {float(added):.2g} in all, so the limit is lower and may cover too "
            "little; --with-errors adds none"
        )
