"""The layout that ``limit``, ``interval`` and ``pvalue`` share, with a table of what was read."""

import math
from collections.abc import Callable, Iterable, Sequence
from fractions import Fraction

from exactul.arithmetic.rounding import decimal_text, round_fraction
from exactul.cli import sentences
from exactul.cli.destination import Destination, tell_remarks
from exactul.cli.terminal import say, say_fields, say_table, say_wrapped
from exactul.model.experiment import rate_symbol
from exactul.model.factors import mean_backgrounds, variances_of
from exactul.model.numbers import show
from exactul.model.orderings import ORDERINGS
from exactul.records.answered import Answered
from exactul.records.case import Case

_FIRST_ROWS = 9
_LAST_ROWS = 2
_LONGEST_NUMBER = 10
_VERIFIED = "The result is verified: the independent verifier has proved it too."


def deliver_answer(
    destination: Destination,
    answer: Answered,
    headline: str,
    fields: Iterable[tuple[str, object]],
    meaning: str,
    remarks: Callable[[], Iterable[str | None]],
) -> None:
    """``remarks`` may take work to find, and JSON has no use for them."""
    case = answer.case
    verified = _VERIFIED if case.is_verified else None
    if destination.format == "json":
        destination.deliver(answer)
        tell_remarks(verified)
        return

    def say_text() -> None:
        say(headline)
        say_wrapped(sentences.llr_remark(case.observation))
        say_fields([*fields, ("ordering", ordering_text(case))])
        say()
        _say_channels(case)
        say()

    is_text = destination.format == "text"
    destination.deliver(
        answer, say_text, *case.remarks, meaning if is_text else None, *remarks(), verified
    )


def ordering_text(case: Case) -> str:
    weighting = case.weighting
    symbol = rate_symbol(case.experiment)
    if weighting.best_at:
        return f"{weighting.name.upper()}, made for {symbol} = {show(weighting.best_at)}"
    if kind := ORDERINGS.get(weighting.name):
        noun = "signal" if case.experiment.signals else "efficiency"
        return f"{weighting.name.upper()}: {kind.description.format(kind=noun)}"
    return "the weights below" if weighting.weights else f"the likelihood ratio, at each {symbol}"


def _say_channels(case: Case) -> None:
    """An error is a standard deviation, from all the uncertainties together."""
    experiment = case.experiment
    counts = case.observation.counts
    noun = "signal" if experiment.signals else "efficiency"
    signal_errors, errors = (list(map(_root, each)) for each in variances_of(experiment))
    columns: dict[str, Sequence[Fraction | int]] = {
        noun: experiment.efficiencies,
        f"{noun} error": signal_errors if any(signal_errors) else (),
        "background": mean_backgrounds(experiment),
        "error": errors,
        "count": counts,
        "weight": case.weighting.weights,
    }
    columns = {title: column for title, column in columns.items() if column}
    names = experiment.channels or [str(place + 1) for place in range(len(counts))]
    rows = [[name, *(_brief(c[i]) for c in columns.values())] for i, name in enumerate(names)]
    if (hidden := len(rows) - _FIRST_ROWS - _LAST_ROWS) > 1:
        rows[_FIRST_ROWS:-_LAST_ROWS] = [[f"({hidden:,} more)", *[""] * len(columns)]]
        sums = (
            sum(c) if title in (noun, "background", "count") else None
            for title, c in columns.items()
        )
        rows.append(["(all)", *("" if total is None else _brief(total) for total in sums)])
    say_table(["channel", *columns], rows, indent=2)


def _root(variance: Fraction) -> Fraction:
    """Exact if it is rational, and otherwise too long to be shown as if it were."""
    top, bottom = variance.as_integer_ratio()
    return Fraction(math.isqrt(top * bottom * 10**60), bottom * 10**30)


def _brief(number: Fraction | int) -> str:
    exact = show(Fraction(number))
    rounded = f"≈{decimal_text(round_fraction(Fraction(number), 5))}"
    return exact if len(exact) <= _LONGEST_NUMBER else rounded
