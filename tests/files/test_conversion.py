"""``--as-gamma``, patches, and reading other tools' files as they do themselves."""

import json
from fractions import Fraction
from pathlib import Path

import numpy as np
import pyhf
import pytest
from scipy.optimize import brentq
from scipy.stats import norm, poisson, qmc

from exactul import InputError
from exactul.runtime.errors import collected_warnings
from tests.files.test_other_tools import CARD, read
from tests.support import DATA

pytestmark = pytest.mark.filterwarnings("ignore:jsonschema.RefResolver")
INPUTS = DATA / "inputs"
CLS = "--method cls --confidence 95% --digits 5"


@pytest.mark.parametrize(
    ("name", "value", "warning"),
    [
        ("card-title.txt", "2.67234", ""),
        ("card-null-lnn.txt", "2.67234", ""),
        ("card-dropped.txt", "2.67234", ""),
        ("card-rateparam-frozen.txt", "2.67234", ""),
        ("card-nearly-zero.txt", "1.15129", "taken as 0"),
        ("card-gmn-rounded.txt", "3.75420", ""),
        ("card-rateparam-twice.txt --nominal", "2.67234", "first initial value"),
        ("card-numbered-bins.txt", "2.24361", ""),
        ("workspace-inits.json", "2.28222", ""),
        ("workspace-empty-sample.json", "2.17850", ""),
        ("workspace-null-normsys.json", "2.17850", ""),
    ],
)
def test_files_that_were_misread(run, name, value, warning):
    result = run(f"limit {INPUTS}/{name} --method cls --digits 6")
    assert value in result.stdout and warning in result.stderr
    assert bool(warning) == bool(result.stderr)


@pytest.mark.parametrize(
    ("name", "words"),
    [("card-rateparam-typo.txt", "matches no process"), ("card-sig-and-bkg.txt", "in another")],
)
def test_cards_that_combine_refuses(run, name, words):
    assert words in run(f"limit {INPUTS}/{name} --nominal", 2).stderr


def averaged_limit(means, counts, weights, dimensions):
    """The 95% CLs limit, with ``means(θ, μ)`` averaged over standard Gaussian θ."""
    thetas = norm.ppf(qmc.Sobol(dimensions, seed=1).random(1024))
    pairs = [(means(theta, 0), means(theta, 1)) for theta in thetas]
    zero, one = (np.array(side).clip(0) for side in zip(*pairs, strict=True))
    level = np.dot(weights, counts)
    first = np.arange(level // weights[0] + 1)

    def chance(strength):
        mean = zero + strength * (one - zero)
        rest = poisson.cdf((level - first * weights[0]) // weights[1], mean[:, 1:])
        return (poisson.pmf(first, mean[:, :1]) * rest).sum(axis=1).mean()

    return brentq(lambda strength: chance(strength) / chance(0) - 0.05, 0, 100)


def test_a_datacard_against_its_own_nuisances(run):
    lines = (
        "lumi lnN 1.1 1.1 1.1 1.1 1.1 -\nscale lnN 0.85/1.1 - 1.15 - 1.2 -\n"
        "fake gmM - - - - - 0.2\nnorm rateParam * top 1\nnorm param 1.2 0.12\n"
    )

    def means(theta, strength):
        lumi, scale, top = 1.1 ** theta[0], theta[1], 1.2 + 0.12 * theta[3]
        higgs = 1.5 * (1.1 if scale > 0 else 1 / 0.85) ** scale + 0.25
        muons = lumi * (2 * strength + 4 * top * 1.2**scale) + 0.6 * (1 + 0.2 * theta[2])
        return muons, lumi * (higgs * strength + 2 * top * 1.15**scale)

    refusal = run(f"limit - {CLS}", 2, CARD + lines).stderr
    assert refusal.index("--as-gamma") < refusal.index("--nominal") and "and 1 more" in refusal
    result = run(f"limit - {CLS} --weights 2,3 --as-gamma", stdin=CARD + lines)
    assert "proved for the model converted" in result.stdout and not result.stderr
    limit = float(result.stdout.split("\n")[0].split()[-1])
    assert limit == pytest.approx(averaged_limit(means, [7, 3], [2, 3], 4), rel=0.01)


def modifier(name, kind, data=None):
    return {"name": name, "type": kind, "data": data}


BACKGROUND_ONLY = {
    "version": "1.0.0",
    "channels": [
        {
            "name": "SR",
            "samples": [
                {
                    "name": "top",
                    "data": [20.0, 6.0],
                    "modifiers": [
                        modifier("jes", "histosys", {"hi_data": [22, 7], "lo_data": [18.5, 5]}),
                        modifier("jes", "normsys", {"hi": 1.05, "lo": 0.95}),
                        modifier("stat", "staterror", [1.5, 0.7]),
                        modifier("lumi", "lumi"),
                    ],
                },
                {
                    "name": "fakes",
                    "data": [3.0, 0.0],
                    "modifiers": [modifier("f", "shapesys", [0.6, 1])],
                },
            ],
        }
    ],
    "observations": [{"name": "SR", "data": [25, 5]}],
    "measurements": [
        {
            "name": "fit",
            "config": {
                "poi": "mu",
                "parameters": [
                    {
                        "name": "lumi",
                        "auxdata": [1.1],
                        "sigmas": [0.03],
                        "inits": [1.0],
                        "bounds": [[0.5, 2]],
                    }
                ],
            },
        }
    ],
}


def patch(name, mass, events):
    modifiers = [
        modifier("mu", "normfactor"),
        modifier("stat", "staterror", [0.3, 0.3]),
        modifier("lumi", "lumi"),
    ]
    sample = {"name": "signal", "data": events, "modifiers": modifiers}
    operation = {"op": "add", "path": "/channels/0/samples/0", "value": sample}
    return {"metadata": {"name": name, "values": [mass, 0]}, "patch": [operation]}


@pytest.fixture
def patchset(run):
    digests = {"sha256": pyhf.utils.digest(BACKGROUND_ONLY)}
    about = {
        "description": "",
        "digests": digests,
        "labels": ["m1", "m2"],
        "references": {"hepdata": "ins1234567"},
    }
    patches = [patch("light", 100, [6.0, 3.0]), patch("heavy", 300, [1.0, 4.0])]
    found = {"metadata": about, "patches": patches, "version": "1.0.0"}
    Path("bkg.json").write_text(json.dumps(BACKGROUND_ONLY))
    Path("signals.json").write_text(json.dumps(found))
    return pyhf.PatchSet(found)


def test_a_patched_workspace_against_pyhf(run, run_json, patchset):
    model = patchset.apply(pyhf.Workspace(BACKGROUND_ONLY), "heavy").model()
    centres, widths = np.array(model.config.suggested_init()), np.zeros(model.config.npars)
    for name in model.config.auxdata_order:
        widths[model.config.par_slice(name)] = model.config.param_set(name).width()
    widths[model.config.suggested_fixed()] = 0
    centres[model.config.par_slice("lumi")] = 1.1

    def means(theta, strength):
        parameters = centres + widths * theta
        parameters[model.config.poi_index] = strength
        return model.expected_actualdata(parameters)

    line = f"bkg.json --patchset signals.json --as-gamma {CLS} --weights 1,4"
    result = run(f"limit {line} --patch heavy --json")
    record = json.loads(result.stdout)
    truth = averaged_limit(means, [25, 5], [1, 4], model.config.npars)
    assert float(record["value"]) == pytest.approx(truth, rel=0.015) and not result.stderr
    assert run_json("verify -", stdin=result.stdout)["ok"]
    rows = run_json(f"scan {line}")["rows"]
    assert (rows[1]["value"], rows[1]["limits"]["weights"]) == ("300, 0", record["value"])
    assert run(f"scan {line} --format csv").stdout.startswith("m1,m2,weights\n100,0,")


def test_a_patchset_that_does_not_belong(run, patchset):
    assert "light, heavy" in run("limit bkg.json --patchset signals.json", 2).stderr
    Path("bkg.json").write_text(json.dumps(BACKGROUND_ONLY).replace("20.0", "21.0"))
    assert "digest" in run("limit bkg.json --patchset signals.json --patch 100,0 --as-gamma").stderr
    assert "pyhf workspace" in run("limit - --patch light", 2, CARD).stderr


def factors(lines):
    with collected_warnings():
        return read(CARD + lines, as_gamma=True)[0]


@pytest.mark.parametrize(
    ("edited", "plain"),
    [
        ("nuisance edit add top * a lnN 1.2", "a lnN - - 1.2 - 1.2 -"),
        ("a lnN 1.1 1.1 - - 1.2 -\nnuisance edit drop gg.|VH e a", "a lnN - - - - 1.2 -"),
        ("a lnN 1.1 - - - 1.2 -\nnuisance edit rename a b", "b lnN 1.1 - - - 1.2 -"),
        (
            "a lnN 1.1 - - - 1.2 -\nnuisance edit rename top mu a b",
            "a lnN 1.1 - - - - -\nb lnN - - - - 1.2 -",
        ),
        (
            "a lnN 1.1 - - - - -\nb lnN - 1.2 - - - -\nnuisance edit merge * * a b",
            "a lnN 1.1 1.2 - - - -",
        ),
        (
            "a lnN 1.2 - - - - -\nnuisance edit split * * a b c 1.1 1.15",
            "b lnN 1.1 - - - - -\nc lnN 1.15 - - - - -",
        ),
        ("a lnN 1.25 1.1 - - - -\nnuisance edit flip ggH * a p2n", "a lnN 0.8 1.1 - - - -"),
        (
            "a[nofloat] lnN 1.1 - - - - -\nb lnN - 2 - - - -\nnuisance edit freeze b",
            "a lnN 1.1 - - - - -",
        ),
    ],
)
def test_edits(edited, plain):
    assert factors(edited) == factors(plain) and factors(plain).factors


def test_a_sideband_across_bins_keeps_its_gamma():
    (factor,) = factors("side gmN 3 - - 0.7 - 1.3 -").factors
    assert float(factor.uncertainty) == pytest.approx(1 / 2, rel=0.003)
    assert list(map(float, factor.backgrounds)) == pytest.approx([4 * 1.3, 4 * 0.7], rel=0.003)


@pytest.mark.parametrize(
    ("line", "words"),
    [("a lnN - - 2 - 2 -", "shape counts"), ("a lnN - - 1.5 - 0.6 -", "anticorrelation")],
)
def test_where_the_replacement_matters(run, line, words):
    assert words in run("limit - --as-gamma --weights 1,2 --method cls", stdin=CARD + line).stderr


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (CARD + "k rateParam * top 1 [0,5]", "k .rateParam.*Combine or pyhf"),
        (CARD + "k rateParam * top (@0*@1) a,b", "formula.*Combine or pyhf"),
        ('{"signal_yields": [1], "covariance_matrix": [[1]]}', "covariance matrix.*Spey"),
        ('{"dependent_variables": []}', "HEPData"),
        ("dependent_variables:\n- header: {name: Data}\n", "HEPData"),
    ],
)
def test_what_needs_a_fit_is_refused_by_name(text, words):
    with pytest.raises(InputError, match=words):
        read(text, as_gamma=True)


def test_cards_share_their_nuisances_when_combined(run_json):
    Path("a.txt").write_text(CARD + "lumi lnN 1.1 - - - - -")
    Path("b.txt").write_text(CARD + "lumi lnN 1.1 - - - - -\nb lnN 1.2 - - - - -")
    lumi, _ = run_json("combine a.txt b.txt --as-gamma --digits 3")["factors"]
    deviations = [float(Fraction(lumi["uncertainty"]) * Fraction(s)) for s in lumi["signals"]]
    assert deviations == pytest.approx([0, 0.15, 0, 0.15], rel=0.05)


def test_expected_does_not_need_whole_counts(run):
    asimov = CARD.replace("7 3", "4.6 2.0")
    assert not run("expected - --digits 3", stdin=asimov).stderr
    assert not run("expected - --digits 3", stdin="signal,background,count\n1,2.5,2.5").stderr
