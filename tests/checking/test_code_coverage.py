"""The coverage of other people's code, against plain sums in SciPy."""

import math
import runpy
import sys
from itertools import product
from pathlib import Path

import pytest
from scipy import stats

from exactul import ExactulWarning, Experiment, InputError, coverage, coverage_curve
from tests.support import EXAMPLES

MYLIMITS = runpy.run_path(EXAMPLES / "mylimits.py")["upper_limit"]


def summed(function, efficiencies, rate):
    def covers(counts):
        return function(list(counts), efficiencies, [0, 0], efficiencies, 0.9) >= rate

    return sum(
        math.prod(stats.poisson.pmf(n, e * rate) for n, e in zip(counts, efficiencies, strict=True))
        for counts in product(range(21), range(13))
        if sum(counts) > 12 or covers(counts)
    )


@pytest.mark.filterwarnings("ignore:the code failed")
def test_the_example_undercovers_just_beyond_a_limit():
    curve = coverage_curve(Experiment(["0.6", "0.2"]), [0, 5, 8], code=MYLIMITS, digits=4)
    assert f"{curve.least.coverage:.3f} {curve.least.rate:.3f}" == "0.854 7.136"
    truth = summed(MYLIMITS, [0.6, 0.2], float(curve.least.rate) + 1e-5)
    assert float(curve.least.coverage) == pytest.approx(truth, abs=6e-5)
    assert float(curve.coverages[1]) == pytest.approx(summed(MYLIMITS, [0.6, 0.2], 5), abs=6e-5)


def test_intervals_and_lower_limits_of_one_channel():
    def root_n(n, b, confidence):
        return n - b - math.sqrt(n), n - b + math.sqrt(n)

    experiment = Experiment(["1/2"], [1])
    inside = [n for n in range(40) if n - math.sqrt(n) <= 3.5 <= n + math.sqrt(n)]
    found = coverage(experiment, 5, code=root_n, method="central")
    assert float(found) == pytest.approx(stats.poisson.pmf(inside, 3.5).sum(), abs=6e-7)
    found = coverage(experiment, 5, code=lambda n, b, c: n - b, method="lower", digits=12)
    assert float(found) == pytest.approx(stats.poisson.cdf(3, 3.5), abs=6e-13)


def test_a_failure_is_reported_with_the_probability_lost():
    def fragile(n, b, confidence):
        return 100 / (n - 2) ** 2 + 50

    with pytest.warns(ExactulWarning, match=r"\(2\) \(crash: ZeroDivisionError.*0\.224"):
        curve = coverage_curve(Experiment([1]), [3], code=fragile)
    assert float(curve.coverages[0]) == pytest.approx(1 - stats.poisson.pmf(2, 3), abs=6e-7)
    assert curve.to_json()["failures"][0]["counts"] == [2]
    with pytest.raises(InputError, match="none of the likely outcomes"):
        coverage(Experiment([1]), 3, code=lambda n, b, c: "nonsense")


def test_code_that_never_covers():
    assert str(coverage(Experiment([1]), 3, code=lambda n, b, c: math.nan)) == "0.000000"


def test_a_program_from_the_command_line(run, run_json):
    Path("three.py").write_text(
        "import json, sys\nfor line in sys.stdin:\n"
        "    print(2 + json.loads(line)['counts'][0], flush=True)\n"
    )
    line = f"coverage --efficiencies 1 --rate 0:3:2 --program '\"{sys.executable}\" three.py'"
    least = run_json(line)["least"]
    assert (least["coverage"], least["rate"]) == (f"{1 - math.exp(-2):.6f}", "2.00000")
    assert "coverage is broken" in run(f"{line} --plot c.png").stdout
    assert Path("c.png").stat().st_size
    assert "are for --code" in run("coverage --efficiencies 1 --rate 1 --exact", 2).stderr
