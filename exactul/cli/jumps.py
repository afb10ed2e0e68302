"""``exactul jumps``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.inputs import checked, raw_case
from exactul.cli.terminal import say, say_json, say_table, say_wrapped
from exactul.discontinuities.jumps import (
    Jump,
    at_the_end,
    jumps_between,
    largest_of,
    ratio_text,
    read_cutoff,
    read_most,
)
from exactul.limits.limit import Limit
from exactul.model.channels import is_mapping
from exactul.model.experiment import yield_key
from exactul.model.numbers import percent, show_all
from exactul.plots import plot_jumps
from exactul.plots.canvas import save_picture
from exactul.records.keys import YIELD_KEYS
from exactul.records.overlay import as_meant
from exactul.records.record import experiment_keys
from exactul.records.usage import JUMPS
from exactul.runtime.errors import InputError


@click.command()
@options.together(options.file, options.counts)
@options.channel_option("--from", "start", help="The efficiencies at t = 0.  [default: FILE's]")
@options.channel_option("--to", "end", help="The efficiencies at t = 1.", required=True)
@options.together(
    options.are_signals, options.backgrounds, options.channels, options.confidence, options.method
)
@options.together(options.digits(), options.cutoff, options.jump_order, options.budget)
@options.together(options.plot, options.as_json)
def jumps(
    file: str | None,
    start: Any,
    end: Any,
    are_signals: bool,
    cutoff: str | None,
    sort: str | None,
    largest: str | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Every jump of the EFF limit along a straight path.

    \b
    Example:
      exactul jumps --counts 1,0 --from 3/5,2/5 --to 9/11,2/11 --digits 6
    """
    most, raw = read_most(largest), raw_case(file, given)
    if start is not None:
        given["signals" if are_signals or "signals" in raw else "efficiencies"] = start
    elif not raw.keys() & {"efficiencies", "signals"}:
        raise InputError("the path has no start; use --from, or give a channel table")
    elif are_signals and "efficiencies" in raw:
        raw["signals"] = raw.pop("efficiencies")
    case = checked(raw, file, given, JUMPS)
    if is_mapping(end) and not case.experiment.channels:
        raise InputError(
            "--to names its channels but --from does not; name both, or use --channels"
        )
    last = at_the_end(case.experiment, as_meant(end) if given["as_meant"] else end)
    counts = case.observation.counts
    result = jumps_between(case.experiment, last, counts, case.settings, read_cutoff(cutoff))
    shown = selected(result.jumps, sort, most)
    if as_json:
        path = {
            "counts": result.counts,
            "from": result.start.efficiencies,
            "to": result.end.efficiencies,
        }
        used = {"confidence": result._settings.confidence, "method": result._settings.method}
        found = {"jumps": list(map(jump_json, shown)), "total": len(result.jumps)}
        notes = {"standing_ties": result.standing_ties, "cutoff": result.cutoff}
        inputs = {k: v for k, v in experiment_keys(result.start).items() if k not in YIELD_KEYS}
        say_json({**path, **inputs, **used, **found, **notes})
    else:
        say_jumps(shown, len(result.jumps), "t")
        if result.standing_ties:
            say(f"Tied along the whole path: {sentences.outcomes_text(result.standing_ties, 6)}")
        if result.cutoff:
            say_wrapped(sentences.cutoff_remark(result.cutoff))
    save_picture(plot, plot_jumps, result)


def selected(found: Sequence[Jump], sort: str | None, most: int | None) -> Sequence[Jump]:
    if sort == "size" or most is not None:
        found = largest_of(found, most)
    return sorted(found, key=lambda jump: jump.t) if sort == "position" else found


def jump_json(jump: Jump) -> dict[str, Any]:
    limits = {"left": jump.left, "at": jump.at, "right": jump.right}
    return {
        "t": jump.t,
        "efficiencies": jump.efficiencies,
        "ratio": ratio_text(jump.ratio),
        "entering": jump.entering,
        "leaving": jump.leaving,
        **{side: limit and str(limit) for side, limit in limits.items()},
    }


def say_jumps(shown: Sequence[Jump], total: int, parameter: str) -> None:
    if not total:
        say("No jumps: the region of the EFF limit does not change.")
        return

    def side(limit: Limit | None) -> str:
        return "-" if limit is None else str(limit)

    kept = f"; the {len(shown)} largest are shown" if len(shown) < total else ""
    kind = "CLs limit" if shown[0].at.method == "cls" else "limit"
    confidence = percent(shown[0].at.confidence)
    say(
        f"{total} breakpoint{'s' * (total > 1)} of the EFF {kind} at {confidence} confidence{kept}."
    )
    say_table(
        [
            parameter,
            yield_key(shown[0].at.experiment),
            "ratio",
            "from the left",
            "at the point",
            "from the right",
            "enter",
            "leave",
        ],
        (
            [
                *(jump.t, show_all(jump.efficiencies), ratio_text(jump.ratio)),
                *map(side, (jump.left, jump.at, jump.right)),
                *(
                    sentences.outcomes_text(outcomes, 2)
                    for outcomes in (jump.entering, jump.leaving)
                ),
            ]
            for jump in shown
        ),
    )
