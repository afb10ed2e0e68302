"""Injection sets in the published layouts. Expected values are summed here, row by row."""

import io
import json
import shutil
import sys
from fractions import Fraction
from math import fsum, sqrt
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

from exactul import ExactulWarning, InputError, read_experiment_file, tally
from exactul.files.injections import columns
from tests.support import ROOT

ROWS, DRAWN = 3000, 40_000
random = np.random.default_rng(1)
FAR = {
    name: np.where(random.random(ROWS) < 0.2, np.inf, 10 ** random.uniform(-3, 3, ROWS))
    for name in ("cwb-bbh", "gstlal", "pycbc_bbh")
}
OWN, POPULATION = random.uniform(0.5, 1.5, ROWS), random.lognormal(0, 1, ROWS)
O4 = {f"{name}_far": far for name, far in FAR.items()} | {"weights": OWN, "pop": POPULATION}
TWO = "far_A,far_B\n0.5,2\n2,0.5\n0.5,0.5\n2,2\n"


@pytest.fixture(autouse=True)
def _small_blocks(monkeypatch, tmp_path):
    monkeypatch.setattr(columns, "_ARRAY_BLOCK", 1024)
    monkeypatch.chdir(tmp_path)


def o4(table=O4, **attributes):
    with h5py.File("o4.hdf", "w") as file:
        file["events"] = np.rec.fromarrays(list(table.values()), names=list(table))
        file.attrs.update({"total_generated": float(DRAWN), **attributes})
    return "o4.hdf"


def o3():
    with h5py.File("o3.h5", "w") as file:
        group = file.create_group("injections")
        for name, far in FAR.items():
            group[f"far_{name}"], group[f"ifar_{name}"] = np.where(far < np.inf, far, 0), 1 / far
        group["mixture_weight"], group["pop"] = OWN, POPULATION
        group.attrs["total_generated"] = DRAWN
    return "o3.h5"


def csv():
    pd.DataFrame(O4).to_csv("o4.csv", index=False)
    return "o4.csv"


def weights_in(channel, weights):
    return [
        weights[row]
        for row in range(ROWS)
        if "+".join(name for name, far in FAR.items() if far[row] < 2) == channel
    ]


@pytest.mark.parametrize("threshold", [{"far": 2}, {"ifar": "1/2"}])
@pytest.mark.parametrize("make", [o3, o4, csv, lambda: pd.DataFrame(O4)])
def test_every_layout_gives_the_sensitivity_and_its_error(make, threshold):
    given = {} if make in (o3, o4) else {"generated": DRAWN}
    result = tally(make(), population="pop", with_errors=True, **threshold, **given)
    found = result.experiment
    assert (result.rows, result.generated, len(found.channels)) == (ROWS, DRAWN, 7)
    for channel, signal, error in zip(
        found.channels, found.signals, found.signal_errors, strict=True
    ):
        x = weights_in(channel, OWN * POPULATION)
        s = fsum(x) / DRAWN
        assert float(signal) == pytest.approx(s, rel=1e-11)
        variance = fsum(each**2 for each in x) / DRAWN**2 - s**2 / DRAWN
        assert float(error) == pytest.approx(sqrt(variance), rel=1e-11)


def test_a_population_from_a_file_or_an_array():
    np.save("pop.npy", POPULATION)
    np.savetxt("pop.txt", POPULATION, header="weight", comments="")
    given = ("pop", "pop.npy", Path("pop.txt"), POPULATION, POPULATION.tolist())
    assert len({tally(o4(), far=2, population=each).experiment for each in given}) == 1


def test_whole_weights_stay_exact():
    found = tally(o4(O4 | {"weights": np.ones(ROWS)}, total_generated=30_001), far=2).experiment
    assert found.efficiencies[0] == Fraction(len(weights_in("cwb-bbh", OWN)), 30_001)


def test_weights_in_text_stay_exact_in_any_spelling():
    text = "A,count,weight\n1,2,0.1234567890123456789\n1,1,1/3\n0,3,1e-2\n"
    x = 2 * Fraction("0.1234567890123456789") + Fraction(1, 3)
    result = tally(io.StringIO(text))
    assert (result.rows, result.experiment.efficiencies) == (3, (x / (x + Fraction(3, 100)),))


def test_a_table_of_rates(run):
    shutil.copy(ROOT / "tests/data/inputs/far.csv", ".")
    result = run("tally far.csv --far 1 --generated 40")
    assert result.stdout == "channel,efficiency\ngstlal,1/20\npycbc,1/40\ngstlal+pycbc,3/40\n"
    assert "8 rows" in result.stderr and "40 signals drawn" in result.stderr
    assert "20.0% more than the best single pipeline, gstlal" in result.stderr
    assert "warning" not in result.stderr
    assert "give --generated" in run("tally far.csv --far 1").stderr
    assert "far for gstlal, pycbc" in run("tally far.csv", 2).stderr


def test_thresholds_by_pipeline_apply_to_the_events_too():
    text = "far_A,pastro_B\n0.5,0.5\n1,0.9\n-1,0\n0.1,0.51\n"
    events = "A_ifar,B_p_astro\n,0.9\n3,\n3,\n0.5,0.1\n"
    with pytest.warns(ExactulWarning, match="only 1 effective row"):
        result = tally(
            io.StringIO(text), io.StringIO(events), far={"A": 1}, p_astro=0.5, generated=10
        )
    assert (result.experiment.efficiencies, result.counts) == ((Fraction(1, 10),) * 3, (2, 1, 0))


def test_a_single_precision_rate_ties_with_its_threshold():
    table = {"A_far": np.array([0.7, 0.6, 5], np.float32)}
    assert tally(o4(table), far="0.7").experiment.efficiencies == (Fraction(1, DRAWN),)


def test_the_table_goes_into_the_other_commands(run, run_json):
    o4(O4 | {"mass": random.choice([1.4, 30], ROWS), "pop": 1000 * POPULATION})
    Path("slides.csv").write_text("gstlal_far,pycbc_bbh_far,cwb-bbh_far,count\n0.1,,,9\n")
    Path("none.csv").write_text("gstlal_far,pycbc_bbh_far,cwb-bbh_far\n")
    line = "tally o4.hdf --far 2 --population pop"
    run(f"{line} --with-errors --events none.csv --background slides.csv --slides 100 -o t.csv")
    found = read_experiment_file("t.csv")[0]
    assert (found.backgrounds[1], found.background_uncertainties[1]) == (
        Fraction("0.09"),
        Fraction("0.03"),
    )
    assert all(found.signal_errors)
    run(f"{line} --by mass -o masses.csv")
    rows = run_json("scan masses.csv --observed t.csv")["rows"]
    assert [row["value"] for row in rows] == ["1.4", "30"]
    total = sum(Fraction(signal) for row in rows for signal in row["signals"])
    assert float(total) == pytest.approx(float(sum(found.signals)))


def test_every_ordering_that_applies_is_compared(run):
    result = run("expected --efficiencies 0.3,0.2 --ordering all --json")
    assert [each["ordering"] for each in json.loads(result.stdout)["results"]] == ["eff", "or"]
    assert "AND and SINGLE are left out" in result.stderr


def test_the_event_that_off_counts_add_is_named_where_it_matters(run):
    Path("i.csv").write_text("A,B,C,D\n1,1,1,1\n")
    Path("none.csv").write_text("A,B,C,D\n")
    line = "tally i.csv --events none.csv --background none.csv --off-counts -o t.csv --slides"
    assert "warning" not in run(f"{line} 10000").stderr
    assert "0.15 in all" in run(f"{line} 100").stderr


@pytest.mark.parametrize(
    ("files", "options", "message"),
    [
        ([TWO], {"far": 3}, "finds every row"),
        ([TWO], {"far": "0.5"}, "finds nothing"),
        (["far_A\n3e-9\n2e-6\ninf\n"], {"far": 1}, "every row that it has a rate for"),
        (["far_A\n0\n0.5\n2\n"], {"far": 1}, "rate of 0"),
        ([TWO], {"far": {"A": 1}}, "no threshold applies to B"),
        (["far_A,semianalytic_snr\nnan,12\n0.5,0\n"], {"far": 1}, "combined set"),
        (["far_A,m\n0.5,1\n2,2\n"], {"far": 1, "by": "m"}, "drawn at each m is not known"),
        (["A,B\n1,0\n1,1\n", "A,B,events\n1,0,4\n1,1,7\n"], {}, "name it count or weight"),
    ],
)
def test_warnings(files, options, message):
    with pytest.warns(ExactulWarning, match=message):
        tally(*map(io.StringIO, files), generated=10, **options)


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        (TWO, {"generated": 3}, "lists 4 signals"),
        (TWO, {"ifar": 1}, "two thresholds"),
        (TWO, {"far": {"A": 1, "B": 1, "C": 1}}, "applies to nothing"),
        (TWO, {"pipelines": ["C"]}, "far for A, B"),
        (TWO, {"population": [1, 2, 3]}, "3 weights"),
        (TWO, {"population": [1, 2, 3, -4]}, "row 4"),
        (TWO, {"population": "absent"}, "no file"),
        (TWO + "-3,1\n", {}, "line 6, column 'far_A': far cannot be negative"),
        (TWO + "loud,1\n", {}, "line 6, column 'far_A'"),
        ("A,B\n1,0\n", {}, "applies to nothing"),
    ],
)
def test_refusals(text, options, message):
    with pytest.raises(InputError, match=message):
        tally(io.StringIO(text), **{"far": 1, "generated": 10, **options})


@pytest.mark.parametrize(("group", "message"), [("missed", "PyCBC"), ("strain", "only 'strain'")])
def test_other_hdf5_files_are_named(group, message):
    with h5py.File("other", "w") as file:
        file.create_group(group)
    with pytest.raises(InputError, match=message):
        tally("other", far=1)


def test_a_truncated_file_the_wrong_command_and_no_h5py(run, monkeypatch):
    Path("cut.hdf").write_bytes(Path(o4()).read_bytes()[:20_000])
    assert "truncated" in run("tally cut.hdf --far 1", 2).stderr
    assert "exactul tally reads" in run("limit o4.hdf", 2).stderr
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "exactul[hdf5]" in run("tally o4.hdf --far 1", 2).stderr


def test_an_unknown_ordering_is_named_as_it_was_given(run):
    assert "'small'" in run("expected --efficiencies 0.3,0.2 --ordering small", 2).stderr
