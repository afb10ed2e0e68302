"""Exposures, rates, named quantities and reciprocals. With no event and no background, λ = ln 10."""

import math
from pathlib import Path

from exactul import Experiment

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


def test_exposures_hold_along_a_path_and_across_a_scan(run_json):
    path = run_json("jumps --counts 1,0 --from 0.1,0.4 --to 0.3,0.4 --exposures 4,1 --digits 3")
    assert (path["from"], path["to"]) == (["2/5", "2/5"], ["6/5", "2/5"])
    Path("rows.csv").write_text("mass,A\n1,0.5\n")
    (row,) = run_json("scan rows.csv --counts 0 --exposures 10 --digits 4")["rows"]
    assert row["limits"]["eff"] == f"{LN_10 / 5:.4g}"
