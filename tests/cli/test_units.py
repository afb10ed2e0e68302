"""Exposures, rates, named quantities and reciprocals. With nothing seen or expected, λ = ln 10."""

import csv
import math
from decimal import Decimal
from pathlib import Path

import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure
from scipy import stats

import exactul
from exactul import Experiment
from exactul.cli import main
from exactul.plots import plot_exclusion

LN_10 = math.log(10)


def test_exposures_multiply_the_efficiencies(run, run_json):
    Path("runs.csv").write_text(
        "channel,efficiency,exposure,count\nI,80%,100,0\nII,0.6±0.06,200,0\n"
    )
    done = run("limit runs.csv --nominal --digits 5 --verify")
    assert f"{LN_10 / 200:.5g}" in done.stdout
    assert "per unit of exposure" in done.stdout
    assert "sum to more than 1" not in done.stderr
    record = run_json("limit runs.csv")
    assert (record["signals"], record["signal_errors"]) == (["80", "120"], ["0", "12"])
    assert Experiment(["0.8", "0.6"], exposures=[100, 200]) == Experiment(signals=[80, 120])


@pytest.mark.parametrize(
    ("header", "unit", "scale"),
    [
        ("exposure (kg day)", "kg day", 1),
        ("Exposure [kt·yr]", "kt·yr", 1),
        ("exposure_kg_days", "kg days", 1),
        ("Exposure in tonne-years", "tonne-years", 1),
        ("exposure / cm^2 s sr", "cm^2 s sr", 1),
        ("exposure (fb^-1)", "fb^-1", 1),
        ("exposure [10^3 kg d]", "kg d", 1000),
        ("exposure\n-,-,[10^3 kg yr]", "kg yr", 1000),
    ],
)
def test_an_exposure_keeps_its_unit(run, run_json, header, unit, scale):
    Path("runs.csv").write_text(f"count,efficiency,{header}\n0,0.5,40\n", encoding="utf-8")
    done = run("limit runs.csv --digits 5")
    assert not done.stderr
    assert f"{LN_10 / 20 / scale:.5g}" in done.stdout
    assert run_json("limit runs.csv --verify")["exposure_unit"] == unit
    with pytest.warns(exactul.ExactulWarning, match="exposure_unit"):
        exactul.read_experiment_file("runs.csv")


@pytest.mark.parametrize(
    "command",
    [
        *("limit", "interval", "expected", "discovery", "fragility", "coverage --rate 1"),
        *("table --each-row", "jumps --to 0.6", "scan rows.csv --observed", "batch --each-row"),
    ],
)
def test_every_command_names_the_units(run, command):
    Path("runs.csv").write_text("channel,count,eff,exposure (kg d),livetime (yr)\nA,0,0.5,40,2\n")
    Path("rows.csv").write_text("mass,A\n1,0.5\n")
    said = " ".join(run(f"{command} runs.csv --digits 2").output.split())
    assert "'kg d'" in said
    assert "'yr'" in said


@pytest.mark.parametrize("header", ["exposure (error)", "exposure (2019)", "exposure (kg × 10^3)"])
def test_what_is_no_unit_makes_no_exposure(run, header):
    Path("runs.csv").write_text(f"count,efficiency,{header}\n0,0.5,40\n", encoding="utf-8")
    done = CliRunner().invoke(main, ["limit", "runs.csv"])
    assert header in done.stderr
    assert "per unit of exposure" not in done.stdout


def test_exposures_hold_along_a_path_and_across_a_scan(run_json):
    path = run_json("jumps --counts 1,0 --from 0.1,0.4 --to 0.3,0.4 --exposures 4,1 --digits 3")
    assert (path["from"], path["to"]) == (["2/5", "2/5"], ["6/5", "2/5"])
    Path("rows.csv").write_text("mass,A\n1,0.5\n")
    (row,) = run_json("scan rows.csv --counts 0 --exposures 10 --digits 4")["rows"]
    assert row["limits"]["eff"] == f"{LN_10 / 5:.4g}"


def test_the_bands_are_given_as_rates_too(run, run_json):
    """With b = 1 the median count is 1, whose 90% limit is 3.88972 − 1."""
    median = f"{(3.8897201698674 - 1) / 7:.4f}"
    line = "--counts 0 --backgrounds 1 --livetime 7 --digits 4 --expected"
    assert f"    expected   {median}, the median" in run(f"limit {line} --verify").stdout
    assert (
        run_json("expected --backgrounds 1 --livetime 7 --digits 4")["per_time"]["median"] == median
    )
    assert median in run("expected --backgrounds 1 --livetime 7 --digits 4").stdout
    table = f"table {line} --vary efficiency=1 --jobs 1"
    (row,) = csv.DictReader(run(f"{table} --format csv").stdout.splitlines())
    assert row["median_per_time"] == median
    assert "2 of 2" in run("verify -", stdin=run(f"{table} --json").stdout).stdout


def test_a_lifetime(run, run_json):
    line = "limit --counts 0 --efficiencies 0.4 --livetime 1e35 --quantity τ --unit years"
    said = run(f"{line} --reciprocal --digits 5 --expected --verify").stdout
    value = f"{4e34 / LN_10:.4E}"
    assert said.startswith(f"Lower limit on τ at 90% confidence: {value} years\n")
    assert f"{4e34 / LN_10:.5E} years, the median" in said
    found = run_json(f"{line} --reciprocal --digits 5")
    assert found["reciprocal"]["value"] == value
    assert exactul.verify(found["record"])
    assert exactul.verify(run_json(line))
    assert run(f"{line} --digits 3").stdout.startswith(
        "Upper limit on τ at 90% confidence: 5.76E-35 y"
    )


@pytest.mark.parametrize("digits", range(1, 12))
def test_a_reciprocal_is_correctly_rounded(digits):
    for count, limit in ((0, LN_10), (1, 3.889720169867429), (2, 5.322320337834210)):
        found = exactul.reciprocal(exactul.upper_limit(Experiment([1]), [count], digits=2), digits)
        assert found == Decimal(f"{1 / limit:.{digits - 1}e}")


def test_the_reciprocal_of_other_results(run):
    one = Experiment([1])
    assert exactul.reciprocal(exactul.upper_limit(one, [0], digits=4)) == Decimal("0.434")
    assert str(exactul.reciprocal(exactul.upper_limit(one, [0]), decimals=2)) == "0.43"
    assert exactul.reciprocal(exactul.upper_limit(Experiment([1], [3]), [0]), decimals=2).is_nan()
    ends = exactul.reciprocal(exactul.interval(one, [0], method="fc"), 3)
    assert ends == (Decimal("0.411"), math.inf)  # 1/2.436
    said = run("interval --counts 0 --method fc --reciprocal --digits 3").stdout
    assert "on 1/λ at 90% confidence: 0.411 to unbounded" in said
    assert "0.434" in run("expected --efficiencies 1 --reciprocal --digits 3").stdout


@pytest.mark.parametrize(
    "options", ["--method cls", "--ordering lep", "--ordering lhc --method cls"]
)
def test_the_curve_of_a_limit_takes_the_users_labels(options, run):
    line = f"limit --counts 3,1 --signals 3,2 --backgrounds 2,0.5 --digits 3 {options}"
    run(f"{line} --plot c.svg --xlabel 'cross-section $\\sigma$' --title Mine")
    assert "Mine" in Path("c.svg").read_text(encoding="utf-8")


def test_the_curve_is_cls_and_its_median_is_that_of_the_median_count():
    experiment = Experiment(signals=[2], backgrounds=[3], background_uncertainties=[1])
    ax = plot_exclusion(exactul.upper_limit(experiment, [5], method="cls"), Figure().subplots())
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}

    def cumulative(count, rate):
        background = stats.nbinom.pmf(range(count + 1), 9, 0.75)
        return background @ stats.poisson.cdf(range(count, -1, -1), 2 * rate)

    for name, count in (("observed", 5), ("median expected", 3)):
        for rate, height in lines[name]:
            assert height == pytest.approx(cumulative(count, rate) / cumulative(count, 0), abs=2e-3)


def test_labels_that_cannot_be_used_are_refused(run):
    assert "add --plot" in run("limit --counts 0 --xlabel x", 2).stderr
    assert (
        "not mathematics" in run(r"limit --counts 0 --plot c.png --xlabel '$\nonsense$'", 2).stderr
    )
