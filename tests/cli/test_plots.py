import math
from itertools import pairwise
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from exactul import (
    EfficiencyTable,
    Experiment,
    coverage_curve,
    interval,
    jumps,
    scan,
)
from exactul.plots import canvas, plot_belt, plot_coverage, plot_jumps, plot_scan
from tests.support import load


def segments(ax):
    points = (
        line.get_xydata().tolist() for line in ax.lines if line.get_transform() == ax.transData
    )
    return [(a, b) for line in points for a, b in pairwise(line) if math.isfinite(sum(a + b))]


def assert_broken_at(ax, places):
    assert segments(ax)
    assert not any(
        a[0] < x < b[0] or (a[0] == b[0] and a[1] != b[1]) for a, b in segments(ax) for x in places
    )


def test_a_path_has_open_and_filled_points_and_no_line_across_a_jump():
    ax = Figure().add_subplot()
    assert plot_jumps(jumps(["0.3", "0.7"], ["0.7", "0.3"], [1, 1]), ax, labels=1) is ax
    assert_broken_at(ax, [1 / 12, 1 / 2, 11 / 12])
    hollow, filled = ax.collections
    assert hollow.get_facecolor().tolist() == [[1, 1, 1, 1]] != filled.get_facecolor().tolist()
    assert filled.get_offsets()[0].tolist() == pytest.approx([0.5, 5.32232034])
    assert max(y for segment in segments(ax) for _, y in segment) == pytest.approx(5.05103406)
    assert [text.get_text() for text in ax.texts] == ["1:1"]


def test_a_scan_finds_the_jumps_that_it_must_not_cross():
    table = EfficiencyTable("x", [0, 1], [["3/5", "2/5"], ["9/11", "2/11"]])
    assert_broken_at(
        plot_scan(scan(table, [1, 0]), Figure().add_subplot()), [11 / 36, 11 / 16, 11 / 12]
    )


def test_a_scan_with_countless_jumps_is_drawn_as_points():
    rows = [load("workloads")[1]["efficiencies"], ["0.1"] * 7]
    ax = plot_scan(scan(EfficiencyTable("x", [0, 1], rows), [1] * 7), Figure().add_subplot())
    assert "too many jumps" in ax.get_legend_handles_labels()[1][0]
    assert (len(ax.lines), segments(ax)) == (2, [])


def test_the_sawtooth_drops_at_the_limits():
    ax = plot_coverage(coverage_curve(Experiment([1]), [0, 6]), Figure().add_subplot())
    assert_broken_at(ax, [2.302585, 3.889720, 5.322320])


@pytest.mark.parametrize(
    ("line", "name", "start"),
    [
        ("jumps --counts 1,0 --from 0.4,0.5 --to 0.5,0 --backgrounds 1,2.5", "x.png", b"\x89PNG"),
        ("jumps --counts 0 --from 0 --to 0", "x.png", b"\x89PNG"),
        ("scan table.csv --counts 1,0 --ordering all", "x.SVG", b"<?xml"),
        (
            "coverage --rate 0:5:3 --efficiencies 0.6,0.3 --backgrounds 2,1 --method cls",
            "x.pdf",
            b"%PDF",
        ),
        ("interval --counts 0 --efficiencies 1 --backgrounds 9", "x.png", b"\x89PNG"),
        ("expected --rate 0:5:3 --efficiencies 0.6,0.3", "x.png", b"\x89PNG"),
        ("expected --rate 0,1 --efficiencies A=0.6,B=0.3 --ordering all", "x.png", b"\x89PNG"),
    ],
)
def test_each_command_draws(run, line, name, start):
    Path("table.csv").write_text("$\\broken{$,A,B\n0,0,0\n1,0.3,1e-12\n2,0.5,0.4\n")
    run(f"{line} --plot {name}")
    assert Path(name).read_bytes().startswith(start)


def test_the_belt_has_the_published_intervals():
    """Feldman and Cousins, Table IV, for a background of 3."""
    ax = plot_belt(interval(Experiment([1], [3]), [6], method="fc-monotone"), Figure().subplots())
    ends = [(bar.get_y(), bar.get_y() + bar.get_height()) for bar in ax.patches]
    assert [*ends[0], *ends[6]] == pytest.approx([0, 1.08, 0.15, 8.47], abs=0.006)


def test_a_scan_draws_its_bands_and_names_its_method():
    table = EfficiencyTable("mass", [1, 2], [["0.5"], ["0.25"]])
    result = scan(table, [0], backgrounds=[1], method="cls", digits=4, expected=True)
    ax = plot_scan(result, Figure().subplots())
    assert "CLs" in ax.get_ylabel()
    assert [band.get_label() for band in ax.collections] == ["95% expected", "68% expected"]
    # No events are likely enough to be the lowest quantile, and their limit is ln 10/ε.
    lowest = ax.collections[0].get_paths()[0].vertices[:, 1].min()
    assert lowest == pytest.approx(2 * math.log(10), rel=1e-3)


def test_without_the_extra(run, monkeypatch):
    monkeypatch.setattr(canvas, "find_spec", lambda name: None)
    assert "exactul[plot]" in run("jumps --counts 1 --from 1 --to 1 --plot x.png", 2).stderr
