"""``exactul coverage`` and ``exactul expected``."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import chain
from pathlib import Path
from typing import Any

import click

from exactul.answers.ensembles import coverage_curve, expected_curve
from exactul.arithmetic.rounding import enclosure_of
from exactul.cli import code_options, options, sentences
from exactul.cli.destination import Destination
from exactul.cli.inputs import comparing, in_file, raw_case
from exactul.cli.pictures import save_picture
from exactul.cli.terminal import say, say_table
from exactul.cli.units import unit_options
from exactul.ensembles.ensemble import MAX_RATES
from exactul.ensembles.expected import reciprocal_bands_of
from exactul.ensembles.results import (
    USUAL_DIGITS,
    CoverageCurve,
    Coverages,
    Expected,
    ExpectedCurve,
    band_cells,
)
from exactul.model.experiment import rate_symbol
from exactul.model.methods import METHODS, ensemble_methods
from exactul.model.numbers import (
    percent,
    read_non_negative,
    read_whole,
    show,
    show_all,
    show_briefly,
)
from exactul.model.units import Units
from exactul.plots import plot_coverage, plot_expected
from exactul.records.case import Case
from exactul.records.usage import CODE_COVERAGE, COVERAGE, EXPECTED, Usage
from exactul.runtime.errors import InputError, quoted
from exactul.tabular.sheet import Row, cell_text, limit_text

_UPPER_ENDS = "These are its upper ends. With no signal, their mean is the sensitivity."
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
        *(options.budget, options.plot, options.destination),
    )


@click.command()
@_ensemble_options(digits=20, rate=None)
@click.option("--code", metavar="MODULE:FUNCTION", help="The coverage of this function's limits.")
@options.together(code_options.program, code_options.calling)
def coverage(
    plot: Path | None, code: str | None, program: str | None, destination: Destination, **given: Any
) -> None:
    """The probability that the result holds the true rate.

    Over a range of rates it also gives the least coverage anywhere in it. With --code or --program
    the results are those of your own code, which is called as by check, on every likely outcome.
    It may also have the method central or lower, and gets 6 decimal places unasked.

    \b
    Examples:
      exactul coverage --code mylimits:upper_limit --rate 0:10:3 --efficiencies 0.6,0.2 --digits 3
      exactul coverage --rate 4 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3
    """
    calling = {key: given.pop(key) for key in ("exact", "one_channel", "timeout")}
    if code is not None and program is not None:
        raise InputError("--code and --program both name the code; give only one")
    if code is not None or program is not None:
        _code_coverage(code or code_options.words_of(program), calling, plot, destination, given)
        return
    if calling != {"exact": False, "one_channel": False, "timeout": "10"}:
        raise InputError("--exact, --one-channel and --timeout are for --code or --program")
    case, curves = _curves(coverage_curve, COVERAGE, plot, **given)
    result = Coverages(tuple(curves.values()))
    values = [value for curve in curves.values() for value in curve.coverages]
    digits = min((len(value.as_tuple().digits) for value in values if 0 < value != 1), default=20)
    destination.deliver(
        result,
        lambda: _say_coverages(result),
        *result.least_sentences(),
        *_settings_remarks(case, {name: curve.weights for name, curve in curves.items()}),
        sentences.digits_remark(case.settings, digits),
    )
    save_picture(plot, plot_coverage, curves)


def _code_coverage(
    code: str | list[str],
    calling: dict[str, Any],
    plot: Path | None,
    destination: Destination,
    given: dict[str, Any],
) -> None:
    if len(options.split_names(given["orderings"])) > 1 or "all" in given["orderings"]:
        raise InputError("code is given one ordering at a time; choose one")
    is_lower = (given["method"] or "").strip().lower() == "lower"
    if is_lower:
        given = {**given, "method": "classical", "side": "lower"}

    def study(*arguments: Any, **keywords: Any) -> CoverageCurve:
        keywords.update(calling, code=code)
        if is_lower:
            keywords["method"] = "lower"
        return coverage_curve(*arguments, **keywords)

    case, curves = _curves(study, CODE_COVERAGE, plot, **given)
    result = Coverages(tuple(curves.values()))
    remarks = [*result.least_sentences(), *case.remarks]
    if least := result.curves[0].least:
        stated = case.settings.confidence
        if enclosure_of(least.coverage, 1).high < stated:
            remarks.insert(1, f"That is below the stated {percent(stated)}: coverage is broken.")
    destination.deliver(result, lambda: _say_coverages(result), *remarks)
    save_picture(plot, plot_coverage, result.curves[0])


def _say_coverages(result: Coverages) -> None:
    (sheet,) = result._sheets()
    say(result._caption())
    say_table(sheet.header, (list(map(cell_text, row)) for row in sheet.rows))


@click.command()
@_ensemble_options(digits=USUAL_DIGITS, rate="0")
@options.together(options.livetime, unit_options)
def expected(units: Units, plot: Path | None, destination: Destination, **given: Any) -> None:
    """The mean, median and bands of the limit to expect.

    \b
    Example:
      exactul expected --rate 0.5 --efficiencies A=0.345,B=0.175,A+B=0.480 --ordering all
    """
    case, curves = _curves(expected_curve, EXPECTED, plot, **given)
    result = ExpectedCurve(chain.from_iterable(zip(*curves.values(), strict=True)))
    if units.is_reciprocal:
        result = _with_reciprocals(result)
    is_unified = METHODS[case.settings.method].has_own_ordering
    digits = min(point.digits for point in result)
    destination.deliver(
        result,
        lambda: _say_expected(case, result, units),
        "An empty limit counts as 0." if any(point.empty_probability for point in result) else None,
        *_settings_remarks(case, {name: curve[0].weights for name, curve in curves.items()}),
        _UPPER_ENDS if is_unified else None,
        _NO_MEAN if any(point.mean is None for point in result) else None,
        sentences.digits_remark(case.settings, digits, USUAL_DIGITS),
        sentences.uncertainty_remark(case.experiment),
        sentences.llr_remark(case.observation) if "llr" not in curves else None,
    )
    save_picture(plot, plot_expected, curves)


def _with_reciprocals(result: ExpectedCurve) -> ExpectedCurve:
    return ExpectedCurve(replace(point, reciprocal=reciprocal_bands_of(point)) for point in result)


def _say_expected(case: Case, result: ExpectedCurve, units: Units) -> None:
    experiment = case.experiment
    start = [f"true {rate_symbol(experiment)}", "ordering"]
    bands = ["median", "68% band", "95% band"]

    def row(point: Expected, cells: Row, *between: str) -> list[str]:
        ends = [[cells[f"band{share}_{end}"] for end in ("low", "high")] for share in (68, 95)]
        texts = [limit_text(cells["median"]), *(" to ".join(map(limit_text, e)) for e in ends)]
        return [show(point.rate), str(point.rows()[0]["ordering"]), *between, *texts]

    def with_mean(point: Expected, numbers: Expected) -> list[str]:
        return row(
            point, band_cells(numbers), "-" if numbers.mean is None else limit_text(numbers.mean)
        )

    say(result._caption())
    rows = [[*with_mean(each, each), limit_text(each.empty_probability)] for each in result]
    say_table([*start, "mean", *bands, "P(empty)"], rows)
    if not (experiment.livetime or units.are_given):
        return
    formula = units.formula(experiment)
    name = f"{units.quantity} = {formula}" if units.quantity else formula
    time = f", with T = {show_briefly(experiment.livetime)}" if experiment.livetime else ""
    unit = f", in {units.unit}" if units.unit else ""
    say()
    if units.is_reciprocal:
        say(f"As lower limits on {name}{unit}{time}:")
        say_table([*start, *bands], [row(each, each.reciprocal or {}) for each in result])
    elif experiment.livetime:
        say(f"As limits on {name}{unit}{time}:")
        say_table([*start, "mean", *bands], [with_mean(p, p.per_time or p) for p in result])
    else:
        say(f"These are limits on {name}{unit}.")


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


def _settings_remarks(case: Case, weights: Mapping[str, Sequence[Fraction]]) -> Iterator[str]:
    yield from case.remarks
    if case.round_weights is not None:
        for name, used in weights.items():
            yield f"The weights used for {name} are {show_all(used)}."
