"""Datacards of CMS Combine and workspaces of pyhf."""

import io
import json

import pytest

from exactul import ExactulWarning, Experiment, InputError, read_experiment_file
from tests.support import load

CARD = """# Two made-up bins
imax 2 bins
jmax *
kmax *
shapes * * FAKE
----------
bin mu e
observation 7 3
----------
bin      e    e    e    mu   mu   mu
process  ggH  VH   top  ggH  top  fakes
process  -1   0    1    -1   1    2
rate     1.5  0.25 2    2    4    0.6
----------
"""
SIDEBAND = "fakes gmN 3 - - - - - 0.2 from the sideband\n"
NOMINAL = Experiment(None, ["4.6", 2], ["mu", "e"], signals=[2, "1.75"])


def read(text, **options):
    return read_experiment_file(
        io.StringIO(text if isinstance(text, str) else json.dumps(text)), **options
    )


def test_processes_are_summed():
    assert read(CARD) == (NOMINAL, (7, 3))


def test_a_sideband():
    wanted = Experiment(
        None, [4, 2], ["mu", "e"], signals=[2, "1.75"], off_counts=[3, 0], off_scales=["0.2", 0]
    )
    assert read(CARD + SIDEBAND)[0] == wanted


@pytest.mark.parametrize(
    ("lines", "name"),
    [
        ("lumi lnN 1.1 1.1 - 1.1 - -\n", r"lumi \(lnN\)"),
        ("norm gmN 2 - - 1 - 2 -\n", "norm .gmN."),
        ("eff gmN 4 - - - 0.5 - -\n", "eff .gmN"),
        (SIDEBAND + "top gmN 8 - - - - 0.5 -\n", "top .gmN"),
        ("free rateParam * top 1 [0,5]\n", "free .rateParam"),
    ],
)
def test_other_nuisances_are_refused_or_left_out_by_name(lines, name):
    with pytest.raises(InputError, match=f"(?:{name}).*--nominal"):
        read(CARD + lines)
    with pytest.warns(ExactulWarning, match=name):
        assert read(CARD + lines, nominal=True)[0] == NOMINAL


def test_a_rate_parameter_stays_at_its_initial_value():
    with pytest.warns(ExactulWarning, match="rateParam"):
        assert read(CARD + "k rateParam e t* 3\n", nominal=True)[0].backgrounds[1] == 6


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("FAKE", "shapes.root $PROCESS", "ROOT"),
        ("0.25", "-1", "ROOT"),
        ("0.25", "", "5 entries, for 6"),
        ("imax 2", "imax 3", "imax"),
        ("kmax *", "kmax 2", "kmax"),
        ("bin mu e", "bin mu tau", "not the bins"),
        ("7 3", "7.5 3", "whole"),
        ("gmN 3", "gmN 9", "make them agree"),
    ],
)
def test_a_faulty_card(old, new, message):
    with pytest.raises(InputError, match=message):
        read((CARD + SIDEBAND).replace(old, new))


def workspace(*backgrounds, parameters=()):
    samples = [
        {
            "name": "new",
            "data": [5, 10],
            "modifiers": [{"name": "r", "type": "normfactor", "data": None}],
        }
    ]
    for place, (data, *modifiers) in enumerate(backgrounds):
        listed = [{"name": f"n{place}", "type": kind, "data": values} for kind, values in modifiers]
        samples.insert(0, {"name": f"old{place}", "data": data, "modifiers": listed})
    return {
        "channels": [{"name": "SR", "samples": samples}],
        "observations": [{"name": "SR", "data": [50.0, 60.0]}],
        "measurements": [{"name": "fit", "config": {"poi": "r", "parameters": list(parameters)}}],
    }


def test_errors_add_in_quadrature(run_json):
    model = workspace(([20, 60], ("shapesys", [3, 12])), ([30, 0], ("staterror", [4, 0])))
    (row,) = (row for row in load("uncertain") if row["id"] == "two-bins")
    for command in ("limit", "batch"):
        line = f"{command} - --method cls --confidence 0.95 --digits {row['digits']}"
        assert run_json(line, stdin=json.dumps(model))["value"] == row["value"]


def test_an_irrational_error_is_rounded_and_said_to_be():
    with pytest.warns(ExactulWarning, match="rounded to 12 digits"):
        experiment, _ = read(workspace(([9, 9], ("shapesys", [1, 0]), ("staterror", [1, 2]))))
    assert list(map(float, experiment.background_uncertainties)) == [1.41421356237, 2]


@pytest.mark.parametrize(
    "modifier", [("normsys", {"hi": 1.1, "lo": 0.9}), ("shapefactor", None), ("normfactor", None)]
)
def test_other_modifiers_are_refused_or_left_out_by_name(modifier):
    model = workspace(([50, 60], modifier))
    with pytest.raises(InputError, match=rf"n0 \({modifier[0]}\).*--nominal"):
        read(model)
    with pytest.warns(ExactulWarning, match="leaves out n0"):
        assert read(model, nominal=True)[0].backgrounds == (50, 60)


def test_a_fixed_factor_is_applied():
    model = workspace(
        ([50, 60], ("normfactor", None)), parameters=[{"name": "n0", "fixed": True, "inits": [0.5]}]
    )
    with pytest.warns(ExactulWarning, match="fixed"):
        assert read(model)[0].backgrounds == (25, 30)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"poi": "r"', '"poi": "mu"', "no signal"),
        ("[50.0, 60.0]", "[50]", "1 observations"),
        ('"samples"', '"s"', "no valid pyhf"),
    ],
)
def test_a_faulty_workspace(old, new, message):
    with pytest.raises(InputError, match=message):
        read(json.dumps(workspace(([50, 60],))).replace(old, new))
