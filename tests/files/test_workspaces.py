"""Workspaces, held to pyhf's own model."""

import json
from itertools import product
from random import Random

import numpy as np
import pyhf
import pytest

from exactul import InputError, read_experiment_file
from exactul.model.factors import variances_of
from exactul.runtime.errors import collected_warnings
from tests.files.test_conversion import modifier
from tests.files.test_other_tools import read
from tests.support import INPUTS

pytestmark = pytest.mark.filterwarnings("ignore:jsonschema.RefResolver")
WORKSPACES = INPUTS / "workspaces"


def random_workspace(random):
    """Three constrained parameters at most in each bin, so that a grid can average over them."""

    def near(value):
        return round(value * random.uniform(0.7, 1.3), 3)

    def sample(name, is_signal):
        data = [round(random.uniform(1, 20), 2) for _ in range(2)]
        modifiers = [modifier("mu", "normfactor")] if is_signal else []
        for shared in ("a", "b"):
            if random.random() < 0.6:
                modifiers.append(modifier(shared, "normsys", {"lo": near(1), "hi": near(1)}))
            if random.random() < 0.6:
                low = list(map(near, data))
                high = random.choice([low, data, list(map(near, data))])
                modifiers.append(modifier(shared, "histosys", {"lo_data": low, "hi_data": high}))
        if random.random() < 0.7:
            errors = [random.choice([0.05, 0.2]) * value for value in data]
            modifiers.append(modifier("stat", "staterror", errors))
        if name == "top" or random.random() < 0.3:
            modifiers.append(modifier("k", "normfactor"))
        return {"name": name, "data": data, "modifiers": modifiers}

    samples = [sample("new", True), sample("top", False), sample("fakes", False)]
    fixed = {"name": "k", "fixed": True, "inits": [random.choice([0.5, 3])]}
    return {
        "channels": [{"name": "SR", "samples": samples}],
        "observations": [{"name": "SR", "data": [5, 6]}],
        "measurements": [{"name": "m", "config": {"poi": "mu", "parameters": [fixed]}}],
        "version": "1.0.0",
    }


def moments_in_pyhf(workspace):
    """The means and variances of the signal and of the background in each bin."""
    nodes = np.linspace(-6, 6, 49)
    fine = list(zip(nodes, np.exp(-(nodes**2) / 2), strict=True))
    points = np.array(list(product(fine, fine, [(-1, 1), (1, 1)])))
    weights = points[:, :, 1].prod(axis=1)
    model = pyhf.Workspace(workspace).model(batch_size=len(points))
    config = model.config
    parameters = np.tile(np.array(config.suggested_init(), float), (len(points), 1))
    for axis, name in enumerate(("a", "b", "stat")):
        if name in config.parameters:
            widths = np.array(config.param_set(name).width())
            parameters[:, config.par_slice(name)] += points[:, axis, :1] * widths
    parameters[:, config.poi_index] = 0
    backgrounds = model.expected_actualdata(parameters)
    parameters[:, config.poi_index] = 1
    signals = model.expected_actualdata(parameters) - backgrounds
    means = [np.average(rates, 0, weights) for rates in (signals, backgrounds)]
    squares = [np.average(rates**2, 0, weights) for rates in (signals, backgrounds)]
    return np.array(means), np.array(squares) - np.array(means) ** 2


@pytest.mark.parametrize("seed", range(25))
def test_each_bin_has_the_mean_and_variance_that_pyhf_gives_it(seed):
    workspace = random_workspace(Random(seed))
    with collected_warnings():
        experiment, _ = read(workspace, as_gamma=True)
    means, variances = moments_in_pyhf(workspace)
    own = np.array([experiment.efficiencies, experiment.backgrounds], float)
    assert own == pytest.approx(means, rel=1e-4)
    assert np.array(variances_of(experiment), float) == pytest.approx(variances, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize(
    ("name", "mean", "deviation"),
    [
        ("shared_name_opposite", 9.797, 0.389),
        ("staterror_scaled", 8, 2),
        ("one_sided", 11.49, 1.29),
        ("stat_aux1", 10, 1),
    ],
)
def test_backgrounds_that_were_misread(name, mean, deviation):
    with collected_warnings():
        experiment, _ = read_experiment_file(WORKSPACES / f"{name}.json", as_gamma=True)
    found = float(experiment.backgrounds[0]), float(variances_of(experiment)[1][0]) ** 0.5
    assert found == pytest.approx((mean, deviation), abs=0.005)


def test_two_samples_of_one_name():
    with pytest.raises(InputError, match="the sample 'b' appears twice"):
        read_experiment_file(WORKSPACES / "dup_sample.json")


def test_signals_complete_a_workspace_that_has_none(run_json):
    options = "--signals 2,3 --method cls --cl 95% --ordering llr --digits 5"
    assert run_json(f"limit {WORKSPACES}/background_only.json {options}")["value"] == "2.9246"


def test_every_patch_is_accounted_for(run):
    def patched(name, patch, status=0):
        files = f"{WORKSPACES}/bkg.json --patchset {WORKSPACES}/{name}.json"
        return run(f"limit {files} --patch {patch} --json", status)

    assert "'a' appears twice" in patched("ps_dup_name", "a", 2).stderr
    assert "digest" in patched("ps_md5", "a").stderr
    by_value = patched("ps_good", "200")
    assert (json.loads(by_value.stdout)["signals"], by_value.stderr) == (["1"], "")
