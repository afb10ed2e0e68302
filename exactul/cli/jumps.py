"""``exactul jumps``."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from exactul.cli import options, sentences
from exactul.cli.inputs import gather, picked
from exactul.cli.terminal import say, say_json, say_table, say_wrapped
from exactul.discontinuities import jumps as study
from exactul.discontinuities.jumps import Jump, largest_of, ratio_text, read_most
from exactul.limits.limit import Limit
from exactul.model.channels import is_mapping
from exactul.model.errors import InputError
from exactul.model.numbers import percent, show_all
from exactul.plots import plot_jumps
from exactul.plots.canvas import check_picture_path, picture


@click.command()
@options.together(options.file, options.counts)
@options.channel_option(
    "--from", "efficiencies", help="The efficiencies at t = 0.  [default: FILE's]"
)
@options.channel_option("--to", "end", help="The efficiencies at t = 1.", required=True)
@options.together(options.backgrounds, options.channels, options.confidence, options.method)
@options.together(options.digits(), options.cutoff, options.jump_order, options.budget)
@options.together(options.plot, options.as_json)
def jumps(
    file: str | None,
    sort: str | None,
    largest: str | None,
    plot: Path | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Every jump of the EFF limit along a straight path.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul jumps --counts 1,0 --from 3/5,2/5 --to 9/11,2/11 --digits 6
    """
    if plot:
        check_picture_path(plot)
    most = read_most(largest)
    case = gather(file, given, needs=["counts"])
    if "efficiencies" not in case:
        raise InputError("the path has no start; use --from, or give a channel table")
    if "channels" not in case and is_mapping(case["end"]) and not is_mapping(case["efficiencies"]):
        raise InputError(
            "--to names its channels but --from does not; name both, or use --channels"
        )
    settings = picked(
        case, "backgrounds", "channels", "confidence", "digits", "method", "cutoff", "budget"
    )
    result = study.jumps(case["efficiencies"], case["end"], case["counts"], **settings)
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
        say_json({**path, "backgrounds": result.start.backgrounds, **used, **found, **notes})
    else:
        say_jumps(shown, len(result.jumps), "t")
        if result.standing_ties:
            say(f"Tied along the whole path: {sentences.outcomes_text(result.standing_ties, 6)}")
        if result.cutoff:
            say_wrapped(sentences.cutoff_remark(result.cutoff))
    if plot:
        with picture(plot) as ax:
            plot_jumps(result, ax)


def selected(found: Sequence[Jump], sort: str | None, most: int | None) -> Sequence[Jump]:
    if sort == "size" or most is not None:
        found = largest_of(found, most)
    return sorted(found, key=lambda jump: jump.t) if sort == "position" else found


def jump_json(jump: Jump) -> dict[str, Any]:
    limits = {"left": jump.left, "at": jump.at, "right": jump.right}
    return {
        "t": jump.t,
        "efficiencies": jump.efficiencies,
        "ratio": ratio_text(jump),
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
    confidence = percent(shown[0].at.confidence)
    say(f"{total} breakpoint{'s' * (total > 1)} of the EFF limit at {confidence} confidence{kept}.")
    say_table(
        [
            parameter,
            "efficiencies",
            "ratio",
            "from the left",
            "at the point",
            "from the right",
            "enter",
            "leave",
        ],
        (
            [
                *(jump.t, show_all(jump.efficiencies), ratio_text(jump)),
                *map(side, (jump.left, jump.at, jump.right)),
                *(
                    sentences.outcomes_text(outcomes, 2)
                    for outcomes in (jump.entering, jump.leaving)
                ),
            ]
            for jump in shown
        ),
    )
