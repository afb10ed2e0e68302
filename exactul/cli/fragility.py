"""``exactul fragility``."""

from collections.abc import Iterator
from fractions import Fraction
from typing import Any

import click

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.cli import options, sentences
from exactul.cli.destination import Destination
from exactul.cli.inputs import case_from, in_file
from exactul.cli.terminal import say, say_fields, say_wrapped, tell
from exactul.discontinuities.error_box import LimitRange
from exactul.discontinuities.fragility import Fragility, fragility_of
from exactul.model.case_keys import channel_labels
from exactul.model.numbers import percent, show
from exactul.model.observation import observe
from exactul.model.outcome_text import outcomes_text
from exactul.records.usage import FRAGILITY
from exactul.tabular.sheet import number_text


@click.command()
@options.together(options.file, options.counts, options.experiment, options.confidence)
@options.channel_option(
    "--within",
    help="Also prove a range over all efficiencies within this relative error, such as 5%; or "
    "give one for each channel.  [default: any signal errors]",
)
@options.together(options.method, options.digits(), options.budget, options.destination)
def fragility(file: str | None, within: Any, destination: Destination, **given: Any) -> None:
    """How fragile an EFF limit is: its ties, and the nearest jump.

    \b
    Example:
      exactul fragility --counts 1,0 --efficiencies 0.6,0.21 --digits 6
    """
    case = case_from(file, given, FRAGILITY)
    with in_file(file):
        observation = observe(case.experiment, case.observation.counts, "eff")
        is_one = isinstance(within, list) and len(within) == 1
        result = fragility_of(observation, case.settings, within[0] if is_one else within)
    if within is None and result.range:
        tell("The signal errors are taken as a box of exact values, and are not averaged over.")
    digits_remark = sentences.digits_remark(case.settings, result.limit.digits)
    destination.deliver(result, lambda: _say(result), *case.remarks, digits_remark)


def _say(result: Fragility) -> None:
    limit = result.limit
    nearest = result.nearest
    lowest, highest = result.tie_range
    names = channel_labels(limit.experiment)
    kind = "CLs" if limit.method == "cls" else "upper"
    say(f"EFF {kind} limit at {percent(limit.confidence)} confidence: {limit}")
    listed = outcomes_text(result.ties, 6)
    if result.more_ties:
        listed = f"{listed} at least" if result.ties else "not known"
    say_fields([("ties", listed or "none"), ("tie range", f"{lowest} to {highest}")])
    noun = "signal" if limit.experiment.signals else "efficiency"
    if result.range:
        say_wrapped(*_range_sentences(result.range, noun))
    if nearest is None and result.is_nearest_known:
        say(
            f"No change of one {noun}{', within 0 < ε ≤ 1,' * (noun != 'signal')} changes "
            "the region."
        )
    elif nearest:
        move = (
            f"{'rise' if nearest.rising else 'fall'} in the {noun} of channel "
            f"{names[nearest.channel]}"
        )
        cause = "The observation sits on a tie" if nearest.efficiency else f"One {noun} is 0"
        change_text = f"{cause}, so any {move}, however small, alters the region."
        if nearest.relative:
            change_text = (
                "The smallest change that alters the region is a "
                f"{_percentage(nearest.relative)} {move} "
                f"(exactly {abs(nearest.relative)} of it, to {show(nearest.efficiency)})."
            )
        say_wrapped(f"{change_text} On the far side the limit is {nearest.far_side}.")
    if result.joint:
        say_wrapped(
            f"If every {noun} may err at once, {_percentage(result.joint)} each is enough "
            f"(exactly {result.joint})."
        )


def _range_sentences(found: LimitRange, noun: str) -> Iterator[str]:
    whole, smooth = (" to ".join(map(number_text, r)) for r in (found.whole, found.smooth))
    error = percent(found.within[0]) if len({*found.within}) == 1 else "its error"
    yield f"With every {noun} within {error}, the limit is proved to stay in the range {whole}."
    if found.whole == found.smooth:
        yield "To these digits, the smooth change alone gives the same range."
    else:
        share = (found.smooth[1] - found.smooth[0]) / (found.whole[1] - found.whole[0])
        yield (
            f"The smooth change alone gives {smooth}, which is {share:.0%} of its width; the other "
            f"{1 - share:.0%} allows for jumps."
        )
    if found.is_loose:
        yield (
            "These regions could be neither listed nor convolved, which takes independent "
            "channels. So the range may be far wider than the limit's true reach."
        )
    if not found.whole[0]:
        yield "An empty limit counts as 0."


def _percentage(share: Fraction) -> str:
    return f"{decimal_text(round_fraction(100 * abs(share), 3))}%"
