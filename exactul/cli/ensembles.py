"""``exactul coverage`` and ``exactul expected``."""

from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exactul.arithmetic.rounding import decimal_text
from exactul.cli import options
from exactul.cli.inputs import chosen_orderings, gather, in_file, picked
from exactul.cli.terminal import say, say_json, say_table, say_wrapped
from exactul.ensembles.coverage import coverage_curve
from exactul.ensembles.ensemble import MAX_RATES
from exactul.ensembles.expected import expected_curve
from exactul.limits.settings import read_method
from exactul.model.errors import InputError, quoted
from exactul.model.numbers import (
    percent,
    read_confidence,
    read_non_negative,
    read_whole,
    show,
    show_all,
)
from exactul.plots import plot_coverage, plot_expected
from exactul.plots.canvas import check_picture_path, picture
from exactul.records.case import experiment_of

_SETTINGS = ("confidence", "digits", "method", "ignore_background", "round_weights", "budget")


def _ensemble_options(digits: int) -> Callable[[Any], Any]:
    return options.together(
        options.file,
        click.option(
            "--rate",
            "--rates",
            "rate",
            metavar="R",
            required=True,
            help="The true λ. Or a list, as 0,0.5,1; or a range, as FIRST:LAST:POINTS.",
        ),
        *(options.experiment, options.orderings, options.weights, options.round_weights),
        *(options.confidence, options.method, options.digits(digits)),
        click.option(
            "--ignore-background",
            is_flag=True,
            help="Compute each limit as if there were no background, though the counts have it.",
        ),
        *(options.budget, options.plot, options.as_json),
    )


@click.command()
@_ensemble_options(digits=20)
def coverage(plot: Path | None, as_json: bool, **given: Any) -> None:
    """The probability that the limit is at least the true rate.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul coverage --rate 4 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
    """
    curves, question = _curves(coverage_curve, plot, **given)
    results = [
        {"ordering": name, "weights": curve.weights, "rate": rate, "coverage": value}
        for name, curve in curves.items()
        for rate, value in zip(curve.rates, curve.coverages, strict=True)
    ]
    if as_json:
        _say_results(question, results)
    else:
        say(f"Coverage of the {_limit_name(question)}.")
        columns = [curve.coverages for curve in curves.values()]
        rows = zip(next(iter(curves.values())).rates, *columns, strict=True)
        say_table(["true λ", *curves], ([show(rate), *map(_text, rest)] for rate, *rest in rows))
        _say_rounding(given, results)
    if plot:
        with picture(plot) as ax:
            plot_coverage(curves, ax)


@click.command()
@_ensemble_options(digits=6)
def expected(plot: Path | None, as_json: bool, **given: Any) -> None:
    """The mean, median and bands of the limit to expect.

    FILE is a channel table or a JSON case, or - for standard input. Options override it.

    \b
    Example:
      exactul expected --rate 0.5 --efficiencies A=0.345,B=0.175,A+B=0.480 --ordering all
    """
    curves, question = _curves(expected_curve, plot, **given)
    results: list[dict[str, Any]] = [
        {
            "ordering": name,
            "weights": point.weights,
            "rate": point.rate,
            "mean": _text(point.mean),
            "median": _text(point.median),
            "band68": [*map(_text, point.band68)],
            "band95": [*map(_text, point.band95)],
            "empty_probability": _text(point.empty_probability),
        }
        for points in zip(*curves.values(), strict=True)
        for name, point in zip(curves, points, strict=True)
    ]
    if as_json:
        _say_results(question, results)
    else:
        say(f"What to expect of the {_limit_name(question)}.")
        say_table(
            ["true λ", "ordering", "mean", "median", "68% band", "95% band", "P(empty)"],
            (
                [
                    show(r["rate"]),
                    r["ordering"],
                    r["mean"],
                    r["median"],
                    *(" to ".join(r[band]) for band in ("band68", "band95")),
                    r["empty_probability"],
                ]
                for r in results
            ),
        )
        if any(result["empty_probability"] != "0" for result in results):
            say("An empty limit counts as 0.")
        _say_rounding(given, results)
    if plot:
        with picture(plot) as ax:
            plot_expected(curves, ax)


def _curves(
    study: Callable[..., Any],
    plot: Path | None,
    file: str | None,
    rate: str,
    orderings: tuple[str, ...],
    **given: Any,
) -> tuple[dict[str, Any], dict[str, Any]]:
    rates = _rates(rate)
    if plot:
        check_picture_path(plot)
        if len(set(rates)) < 2:
            raise InputError("a picture needs a range of rates; use for example --rate 0:10:21")
    case = gather(file, given, needs=["efficiencies"])
    if given["digits"] is None:
        case.pop("digits", None)  # A record's digits are those of its one limit.
    chosen = chosen_orderings(orderings, case, given["weights"] is not None)
    with in_file(file):
        experiment = experiment_of(case)
        settings = picked(case, *_SETTINGS)
        curves = {name: study(experiment, rates, o, **settings) for name, o in chosen.items()}
    return curves, {
        "efficiencies": experiment.efficiencies,
        "backgrounds": experiment.backgrounds,
        "confidence": read_confidence(case.get("confidence", "0.9")),
        "method": read_method(case.get("method", "classical")),
        "ignore_background": given["ignore_background"],
    }


def _rates(text: str) -> list[Fraction]:
    if ":" not in text:
        return [read_non_negative(entry, "the rate") for entry in text.split(",")]
    parts = text.split(":")
    if len(parts) > 3:
        raise InputError(
            f"--rate is {quoted(text)}; write a range as FIRST:LAST:POINTS, like 0:1:21"
        )
    first, last = (read_non_negative(part, "an end of the range of rates") for part in parts[:2])
    points = read_whole([*parts, 21][2], "the number of POINTS in FIRST:LAST:POINTS", 2, MAX_RATES)
    return [first + (last - first) * step / (points - 1) for step in range(points)]


def _text(value: Decimal) -> str:
    return decimal_text(value) if value.is_finite() else "unbounded"


def _limit_name(question: dict[str, Any]) -> str:
    kind = "CLs" if question["method"] == "cls" else "upper"
    note = ", computed as if there were no background" * question["ignore_background"]
    return f"{kind} limit at {percent(question['confidence'])} confidence{note}"


def _say_results(question: dict[str, Any], results: list[dict[str, Any]]) -> None:
    """``results`` is always there. A single result's keys stand at the top level as well."""
    say_json({**question, **(results[0] if len(results) == 1 else {}), "results": results})


def _say_rounding(given: dict[str, Any], results: list[dict[str, Any]]) -> None:
    if given["round_weights"] is not None:
        for name, weights in {r["ordering"]: r["weights"] for r in results}.items():
            say_wrapped(f"The weights used for {name} are {show_all(weights)}.")
