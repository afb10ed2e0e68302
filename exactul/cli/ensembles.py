"""``exactul coverage`` and ``exactul expected``."""

from collections.abc import Callable
from fractions import Fraction
from pathlib import Path
from typing import Any

import click

from exactul.answers.ensembles import coverage_curve, expected_curve
from exactul.cli import options, sentences
from exactul.cli.inputs import comparing, in_file, raw_case
from exactul.cli.sentences import number_text
from exactul.cli.terminal import say, say_json, say_table, say_wrapped
from exactul.ensembles.ensemble import MAX_RATES
from exactul.ensembles.expected import USUAL_DIGITS
from exactul.model.experiment import rate_symbol
from exactul.model.methods import METHODS, ensemble_methods
from exactul.model.numbers import percent, read_non_negative, read_whole, show, show_all
from exactul.plots import plot_coverage, plot_expected
from exactul.plots.canvas import save_picture
from exactul.records.case import Case
from exactul.records.record import experiment_keys
from exactul.records.usage import COVERAGE, EXPECTED, Usage
from exactul.runtime.errors import InputError, quoted

_NO_MEAN = "The mean needs every level's limit, and there are too many; the rest is proved."


def _ensemble_options(digits: int, rate: str | None) -> Callable[[Any], Any]:
    return options.together(
        options.file,
        click.option(
            "--rate",
            "--rates",
            "rate",
            metavar="R",
            help="The true λ or μ. Or a list, as 0,0.5,1; or a range, as FIRST:LAST:POINTS.",
            **({"required": True} if rate is None else {"default": rate, "show_default": True}),
        ),
        *(options.experiment, options.orderings, options.weights, options.round_weights),
        *(options.confidence, options.digits(digits)),
        options.methods(ensemble_methods()),
        click.option(
            "--ignore-background",
            is_flag=True,
            help="Compute each limit as if there were no background, though the counts have it.",
        ),
        *(options.budget, options.plot, options.as_json),
    )


@click.command()
@_ensemble_options(digits=20, rate=None)
def coverage(plot: Path | None, as_json: bool, **given: Any) -> None:
    """The probability that the result holds the true rate.

    \b
    Example:
      exactul coverage --rate 4 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
    """
    case, curves = _curves(coverage_curve, COVERAGE, plot, **given)
    results = [
        {"ordering": name, "weights": curve.weights, "rate": rate, "coverage": value}
        for name, curve in curves.items()
        for rate, value in zip(curve.rates, curve.coverages, strict=True)
    ]
    if as_json:
        _say_results(case, given, results)
    else:
        say(f"Coverage of the {_limit_name(case, given)}.")
        columns = [curve.coverages for curve in curves.values()]
        rows = zip(next(iter(curves.values())).rates, *columns, strict=True)
        say_table(
            [f"true {rate_symbol(case.experiment)}", *curves],
            ([show(rate), *map(number_text, rest)] for rate, *rest in rows),
        )
        _say_settings(case, results)
        shown = [len(r["coverage"].as_tuple().digits) for r in results if 0 < r["coverage"] != 1]
        say_wrapped(sentences.digits_remark(case.settings.digits, min(shown, default=20)))
    save_picture(plot, plot_coverage, curves)


@click.command()
@_ensemble_options(digits=USUAL_DIGITS, rate="0")
def expected(plot: Path | None, as_json: bool, **given: Any) -> None:
    """The mean, median and bands of the limit to expect.

    \b
    Example:
      exactul expected --rate 0.5 --efficiencies A=0.345,B=0.175,A+B=0.480 --ordering all
    """
    case, curves = _curves(expected_curve, EXPECTED, plot, **given)
    results: list[dict[str, Any]] = [
        {
            "ordering": name,
            "weights": point.weights,
            "rate": point.rate,
            "mean": None if point.mean is None else number_text(point.mean),
            **sentences.band_texts(point),
            "empty_probability": number_text(point.empty_probability),
        }
        for points in zip(*curves.values(), strict=True)
        for name, point in zip(curves, points, strict=True)
    ]
    if as_json:
        _say_results(case, given, results)
    else:
        say(f"What to expect of the {_limit_name(case, given)}.")
        say_table(
            [
                f"true {rate_symbol(case.experiment)}",
                "ordering",
                "mean",
                "median",
                "68% band",
                "95% band",
                "P(empty)",
            ],
            (
                [
                    show(r["rate"]),
                    r["ordering"],
                    r["mean"] or "-",
                    r["median"],
                    *(" to ".join(r[band]) for band in ("band68", "band95")),
                    r["empty_probability"],
                ]
                for r in results
            ),
        )
        if any(result["empty_probability"] != "0" for result in results):
            say("An empty limit counts as 0.")
        _say_settings(case, results)
        digits = min(point.digits for curve in curves.values() for point in curve)
        is_fc = METHODS[case.settings.method].has_own_ordering
        say_wrapped(
            "These are its upper ends. With no signal, their mean is the sensitivity." * is_fc,
            _NO_MEAN * any(result["mean"] is None for result in results),
            sentences.digits_remark(case.settings.digits, digits, USUAL_DIGITS),
            sentences.uncertainty_remark(case.experiment),
            sentences.llr_remark(case.observation) if "llr" not in curves else None,
        )
    save_picture(plot, plot_expected, curves)


def _curves(
    study: Callable[..., Any],
    usage: Usage,
    plot: Path | None,
    file: str | None,
    rate: str,
    **given: Any,
) -> tuple[Case, dict[str, Any]]:
    rates = _rates(rate)
    case, orderings = comparing(raw_case(file, {**given, "counts": True}), file, given, usage)
    if plot and len(set(rates)) < 2:
        raise InputError("a picture needs a range of rates; use for example --rate 0:10:21")
    keywords = {**case.keywords, "ignore_background": given["ignore_background"]}
    with in_file(file):
        return case, {n: study(case.experiment, rates, o, **keywords) for n, o in orderings.items()}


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


def _limit_name(case: Case, given: dict[str, Any]) -> str:
    kind = METHODS[case.settings.method].title
    note = ", computed as if there were no background" * given["ignore_background"]
    return f"{kind} at {percent(case.settings.confidence)} confidence{note}"


def _say_results(case: Case, given: dict[str, Any], results: list[dict[str, Any]]) -> None:
    """``results`` is always there. A single result's keys stand at the top level as well."""
    question = {
        **experiment_keys(case.experiment),
        "confidence": case.settings.confidence,
        "method": case.settings.method,
        "ignore_background": given["ignore_background"],
    }
    say_json({**question, **(results[0] if len(results) == 1 else {}), "results": results})


def _say_settings(case: Case, results: list[dict[str, Any]]) -> None:
    say_wrapped(*case.remarks)
    if case.round_weights is not None:
        for name, weights in {r["ordering"]: r["weights"] for r in results}.items():
            say_wrapped(f"The weights used for {name} are {show_all(weights)}.")
