import json
import random
from decimal import Decimal
from fractions import Fraction
from functools import cache
from operator import mul

import numpy as np
import pytest

from exactul import Experiment, InputError, TooLargeError, jump_map, jumps, upper_limit
from exactul.discontinuities import triangle
from exactul.plots import plot_map
from exactul.plots.float_limits import float_signals
from tests.support import ROOT

MAPS = [json.loads(line) for line in (ROOT / "tests/data/maps.jsonl").read_text().splitlines()]
BACKGROUNDS = ["1/2", "1/5", "1"]


@cache
def uneven(method="classical"):
    return jump_map([2, 0, 1], BACKGROUNDS, total="0.9", least="0.18", digits=12, method=method)


@pytest.mark.parametrize("known", MAPS, ids=lambda known: str(known["counts"]))
def test_reference_maps(known, run_json):
    counts, backgrounds = ",".join(map(str, known["counts"])), ",".join(known["backgrounds"])
    found = run_json(
        f"map --counts {counts} --backgrounds {backgrounds} --least {known['least']} --digits 10"
    )
    assert sorted(line["normal"] for line in found["lines"]) == known["normals"]
    values = {(*crossing["efficiencies"],): crossing["value"] for crossing in found["crossings"]}
    assert len(values) == known["crossings"]
    assert all(values[(*each["efficiencies"],)] == each["value"] for each in known["some"])


@pytest.mark.parametrize("seed", range(8))
def test_a_path_across_a_map_meets_the_breakpoints_of_jumps(seed):
    draw = random.Random(seed)

    def point():
        parts = [draw.randint(1, 30) for _ in range(3)]
        return [Fraction("0.18") + Fraction("0.36") * part / sum(parts) for part in parts]

    start, end, met = point(), point(), {}
    for line in uneven().lines:
        before, after = (sum(map(mul, line.normal, place)) for place in (start, end))
        if before * after < 0:
            met.setdefault(before / (before - after), set()).update(line.outcomes)
    listed = jumps(start, end, [2, 0, 1], BACKGROUNDS, digits=2).jumps
    assert met == {j.t: {*j.entering, *j.leaving} for j in listed if 0 < j.t < 1}


@pytest.mark.parametrize("method", ["classical", "cls"])
def test_each_line_has_its_ends_its_sides_and_its_size(method):
    for line in uneven(method).lines:
        for end in line.ends:
            assert (sum(map(mul, line.normal, end)), min(end), sum(end)) == (
                0,
                Fraction("0.18"),
                Fraction("0.9"),
            )
        nearby = []
        for step in (Fraction(side, 10**30) for side in (-1, 0, 1)):
            moved = [e + step * d for e, d in zip(line.efficiencies, line.normal, strict=True)]
            nearby.append(
                upper_limit(Experiment(moved, BACKGROUNDS), [2, 0, 1], method=method).value
            )
        for own, value in zip((line.below, line.at, line.above), nearby, strict=True):
            assert float(own) == pytest.approx(float(value), rel=1e-11)
        assert float(line.size) == pytest.approx(float(max(nearby) - min(nearby)), rel=1e-10)
        assert float(line.step) == pytest.approx(float(nearby[2] - nearby[0]), rel=1e-10)


def test_the_lines_keep_their_order_when_the_digits_are_few():
    rough = jump_map([2, 0, 1], BACKGROUNDS, total="0.9", least="0.18", digits=1)
    assert [line.normal for line in rough.lines] == [line.normal for line in uneven().lines]
    assert [line.size for line in rough.lines] == [
        Decimal(f"{line.size:.0e}") for line in uneven().lines
    ]


@pytest.mark.parametrize("method", ["classical", "cls"])
def test_the_colours_are_the_limits(method):
    points = [line.efficiencies for line in uneven(method).lines]
    shares, means = np.array(points, float) / 0.9, list(map(Fraction, BACKGROUNDS))
    found = float_signals(shares, [2, 0, 1], means, Fraction("0.9"), method == "cls") / 0.9
    assert found == pytest.approx([float(line.at) for line in uneven(method).lines], rel=1e-4)


def test_no_cell_reaches_across_a_line_and_they_fill_the_triangle():
    def area(polygon):
        points = [triangle.shares(point)[:2] for point in polygon]
        pairs = zip(points, [*points[1:], points[0]], strict=True)
        return abs(sum(x * v - y * u for (x, y), (u, v) in pairs))

    normals, whole = [line.normal for line in uneven().lines], triangle.corners(Fraction(1, 5))
    cells = list(triangle.cells(whole, normals))
    assert sum(map(area, cells)) == area(whole)
    # Euler's formula for lines in a disc.
    assert len(cells) == 1 + len(normals) + sum(len(c.normals) - 1 for c in uneven().crossings)


def test_the_picture_marks_the_spikes_and_the_users_point():
    found = jump_map(
        {"A": 1, "B": 1, "$": 1},
        efficiencies={"A": "1/4", "B": "1/8", "$": "1/8"},
        least="1/8",
        digits=3,
    )
    ax = plot_map(found)
    assert {"1:1:1", r"efficiency of \$"} <= {text.get_text() for text in ax.texts}
    assert (found.total, ax.get_legend_handles_labels()[1]) == (
        Fraction(1, 2),
        ["ε = (0.25, 0.125, 0.125)"],
    )


def test_too_large_a_map_names_a_least_that_fits():
    with pytest.raises(TooLargeError, match="--least 1/6 works"):
        jump_map([3, 2, 4], least="1/100")
    lines = triangle.jump_lines((3, 2, 4), Fraction(1, 6), 1500)
    assert triangle.meetings(lines, Fraction(1, 6), 50_000)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"counts": [1, 0]}, "three channels"),
        ({"least": "1/3"}, "below a third"),
        ({"least": 0}, "least efficiency"),
        ({"total": 2}, "above 1"),
    ],
)
def test_refusals(given, message):
    with pytest.raises(InputError, match=message):
        jump_map(**{"counts": [1, 0, 0], **given})
