"""A right number that misleads gets a warning, and correct use stays quiet."""

from pathlib import Path

import numpy as np
import pytest
from scipy import optimize, stats

import exactul
from tests.support import INPUTS

CONVERSION = "rests on the tails of the nuisances"
NODES, MASSES = np.polynomial.hermite_e.hermegauss(80)


def card(count, background, kappa, signal_kappa="-"):
    Path("card.txt").write_text(
        f"imax 1\njmax 1\nkmax 1\nbin a\nobservation {count}\nbin a a\nprocess s bg\nprocess 0 1\n"
        f"rate 1 {background}\nwide lnN {signal_kappa} {kappa}\n"
    )
    return "card.txt --as-gamma --digits 4"


def averaged(probability):
    """Over the card's own Gaussian nuisance parameter."""
    return probability(NODES) @ MASSES / MASSES.sum()


@pytest.mark.parametrize("kappa", [1.02, 1.1, 1.2, 1.5, 2])
@pytest.mark.parametrize(("count", "background"), [(6, 0.085), (3, 2), (16, 3), (220, 100)])
def test_a_converted_p_value_warns_where_it_moved(count, background, kappa, run):
    done = run(f"pvalue {card(count, background, kappa)} --format csv")
    ours = float(done.stdout.splitlines()[1].split(",")[-1])
    own = stats.norm.isf(averaged(lambda x: stats.poisson.sf(count - 1, background * kappa**x)))
    if abs(ours - own) > 0.07:
        assert CONVERSION in done.stderr
    if abs(ours - own) < 0.015:
        assert CONVERSION not in done.stderr


@pytest.mark.parametrize(("kappa", "confidence"), [(1.1, 0.95), (1.2, 0.95), (1.24, 0.9999997)])
def test_a_converted_limit_warns_where_it_moved(kappa, confidence, run):
    done = run(f"limit {card(40, 1, '-', kappa)} --cl {confidence}")
    ours = float(done.stdout.splitlines()[0].split()[-1])

    def excess(rate):
        return averaged(lambda x: stats.poisson.cdf(40, 1 + rate * kappa**x)) - (1 - confidence)

    is_moved = abs(ours / optimize.brentq(excess, 1, 1000) - 1) > 0.03
    assert is_moved == (confidence > 0.99) == (CONVERSION in done.stderr)


def test_python_and_batch_know_a_converted_model(run):
    path = INPUTS / "wide-lnN.txt"
    experiment, counts = exactul.read_experiment_file(path, as_gamma=True)
    with pytest.warns(exactul.ExactulWarning, match=CONVERSION):
        exactul.pvalue(experiment, counts, digits=3)
    assert CONVERSION in run(f"batch {path} --as-gamma --method pvalue --jobs 1").stderr
    own = '{"counts": [1], "signals": [1], "factors": [{"uncertainty": 0.1, "signals": [1]}]}'
    assert "converted" not in run("limit - --as-gamma", stdin=own).stdout


@pytest.mark.parametrize(
    ("line", "warning"),
    [
        (f"limit {INPUTS / 'blinded.txt'} --method cls", "0 event(s) on a background of 500"),
        ("limit --counts 0,900 --signals 1,1 --backgrounds 40,800", "in channel 1 on a background"),
        ("limit --counts 0,0,0 --signals 1,1,1 --backgrounds 11,11,11", "all but impossible"),
        ("limit --counts 1,90 --signals 1,0 --backgrounds 1,2 --ordering or", "in channel 2"),
        ("pvalue --counts 1,0 --signals 1,1 --backgrounds 0,0.3", "--off-counts"),
        (
            "limit --counts 0,0 --signals 1,1 --weights 1,0 --signal-uncertainty 50% "
            "--signal-errors 0,100%",
            "a factor of 150% on a part",
        ),
        ("interval --counts 0 --backgrounds 15 --method fc", None),
        ("limit --counts 0 --backgrounds 40+-30 --method cls", None),
        ("limit --counts 380 --backgrounds 450 --method cls", None),
        ("pvalue --counts 90 --backgrounds 2", None),
        ("pvalue --counts 1 --off-counts 0 --off-scales 0.1", None),
        ("pvalue --counts 0,1 --signals 1,1 --backgrounds 0,0.3", None),
        ("limit --counts 1 --signals 1 --signal-uncertainty 10% --signal-errors 5%", None),
        ("table --vary count=0 --vary background=30 --method cls --jobs 1", None),
    ],
)
def test_what_is_warned_of(line, warning, run):
    said = run(f"{line} --digits 3").stderr
    assert warning in said if warning else not said


def test_the_rule_for_two_errors_of_the_signal(run_json):
    """A third of the signal has a gamma factor of r = 1.5, so C = exp(−2μ/3)·(1 + 3μ/4)^(−4/9)."""
    line = "limit --counts 0,0 --signals 1,1 --weights 1,0 --signal-uncertainty 50% --cl 95%"
    value = float(run_json(f"{line} --signal-errors 0,100% --digits 9")["value"])
    assert np.exp(-2 * value / 3) * (1 + 3 * value / 4) ** (-4 / 9) == pytest.approx(0.05)


def test_repeated_sidebands_can_undercover(run):
    """The manual's figure: one time slide, a true background of 0.1, and the worst rate."""
    limits = np.array(
        [
            [float(exactul.upper_limit(sideband, [count], digits=6)) for count in range(9)]
            for sideband in (
                exactul.Experiment([1], off_counts=[m], off_scales=[1]) for m in range(5)
            )
        ]
    )
    rate = limits[0, 0] * 1.00001
    chances = np.outer(stats.poisson.pmf(range(5), 0.1), stats.poisson.pmf(range(9), rate + 0.1))
    assert round(1 - chances[~(limits >= rate)].sum(), 2) == 0.82
    said = run("limit --counts 0 --off-counts 0 --off-scales 1").stdout
    assert "Over repeated sidebands" in " ".join(said.split())


def test_an_asimov_card_is_sent_to_expected(run):
    assert "exactul expected" in run(f"limit {INPUTS / 'asimov.txt'}", 2).stderr
    run(f"expected {INPUTS / 'asimov.txt'} --method cls --digits 2")


def test_nominal_with_no_file_is_for_the_options(run):
    line = "interval --method fc --counts 3 --backgrounds 1+-0.3 --nominal --digits 4"
    assert "0.1021 to 6.425" in run(line).stdout


def test_a_side_has_one_reading(run_json):
    case = '{"counts": [3], "efficiencies": [1], "side": "Lower ", "digits": 4}'
    assert run_json("limit - --verify", stdin=case)["value"] == "1.102"
