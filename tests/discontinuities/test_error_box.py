import json
import math
import random
from decimal import Decimal
from fractions import Fraction

import pytest

from exactul import ExactulWarning, Experiment, InputError, TooLargeError, fragility, upper_limit
from exactul.arithmetic.bounds import Bounds
from exactul.discontinuities import box_roots, error_box
from exactul.runtime.budget import OverBudget
from tests.support import ROOT, experiment_in, load

RANGES = [json.loads(line) for line in (ROOT / "tests/data/ranges.jsonl").read_text().splitlines()]


@pytest.mark.parametrize("known", RANGES, ids=lambda known: known["within"])
def test_reference_brackets(known, run_json):
    lists = (
        f"--{key} {','.join(map(str, known[key]))}"
        for key in ("counts", "efficiencies", "backgrounds")
    )
    found = run_json(f"fragility {' '.join(lists)} --within {known['within']}")
    assert [f"{Decimal(end):.7f}" for end in found["range"]] == known["bracket"]


@pytest.mark.parametrize("known", load("boxes"), ids=lambda known: known["within"])
def test_reference_brackets_of_large_boxes(known):
    found = fragility(experiment_in(known), known["counts"], digits=5, within=known["within"]).range
    assert list(map(float, found.whole)) == pytest.approx(list(map(float, known["bracket"])), 0.002)
    assert [len(end.as_tuple().digits) for end in found.whole] == [4, 4]
    assert found.whole[0] <= Decimal(known["seen"][0]) < Decimal(known["seen"][1]) <= found.whole[1]


def use(way, monkeypatch):
    """Make every box too large for the ways that come before this one."""
    if way != "listed":
        monkeypatch.setattr(error_box, "MAX_LISTED_OUTCOMES", 0)
    if way == "planes":
        monkeypatch.setattr(box_roots, "are_independent", lambda _: False)


@pytest.mark.parametrize("method", ["classical", "cls"])
@pytest.mark.parametrize(("fineness", "noise"), [(1000, "1e-5"), (1, "1e-5"), (1000, "0.05")])
def test_a_convolved_range_holds_the_listed_one(method, fineness, noise, monkeypatch):
    experiment = Experiment(["0.31", "0.2", "0.13"], [1, "0.5", 2], background_uncertainties="20%")
    options = {"digits": 4, "method": method, "within": "0.0712345"}
    listed = fragility(experiment, [3, 1, 2], **options).range.whole
    use("convolved", monkeypatch)
    monkeypatch.setattr(box_roots, "_FINENESSES", [fineness])
    monkeypatch.setattr(box_roots, "_NOISE", Decimal(noise))
    low, high = fragility(experiment, [3, 1, 2], **options).range.whole
    assert low <= listed[0] and listed[1] <= high
    if (fineness, noise) == (1000, "1e-5"):
        assert (listed[0] - low) + (high - listed[1]) < (high - low) / 50


def test_the_planes_lie_either_side_of_the_listed_regions():
    counts = (3, 1, 2)
    low, high = Experiment(["0.2", "0.1", "0.1"]), Experiment(["0.3", "0.25", "0.125"])
    inner, outer = error_box._planes(counts, low, high)
    assert [c.weight for c in inner.channels] == [12, 10, 5] and inner.level == 36
    assert [c.weight for c in outer.channels] == [8, 4] and outer.level == 56
    assert Fraction(outer.totals.efficiency, outer.totals.denominator) == Fraction(2, 5)


def test_a_box_of_no_width_has_only_its_smooth_range(monkeypatch):
    use("planes", monkeypatch)
    found = fragility(Experiment(["0.6", "0.21"]), [1, 0], digits=8, within=0).range
    assert found.whole == found.smooth and not found.is_loose


def test_no_efficiency_passes_1_and_no_end_is_negative():
    assert fragility(Experiment([1]), [0], digits=4, within="10%").range.whole[0] == Decimal(
        "2.302"
    )
    assert fragility(Experiment([1], [3]), [0], within="10%").range.whole == (0, 0)


def test_a_shared_factor_gets_a_range_that_is_said_to_be_loose(run):
    line = f"fragility {ROOT}/docs/examples/search.csv --within 1% --signal-uncertainty 10%"
    assert "may be far wider" in " ".join(run(f"{line} --digits 4").stdout.split())


def test_a_range_is_given_though_the_ties_are_out_of_reach(run):
    signals = "1.00013,2.00171,3.14159,0.57721,1.41421,2.71828"
    counts = ",".join(["40"] * 6)
    line = f"fragility --counts {counts} --backgrounds {counts} --signals {signals}9 --within 1%"
    result = run(f"{line} --digits 3")
    assert "not known" in result.stdout and "proved to stay" in result.stdout


@pytest.mark.parametrize("way", ["listed", "convolved", "planes"])
@pytest.mark.parametrize("seed", range(12))
def test_every_limit_in_the_box_is_in_the_range(seed, way, monkeypatch):
    use(way, monkeypatch)
    draw = random.Random(seed)
    size, method = draw.randint(2, 4), ("classical", "cls")[seed % 2]
    efficiencies = [Fraction(draw.randint(seed % 4 > 0, 4), 20) for _ in range(size - 1)] + [
        Fraction(1, 5)
    ]
    backgrounds = [Fraction(draw.randint(0, 6), 4) for _ in range(size)]
    errors = [b / 3 for b in backgrounds] if seed % 3 == 0 else None
    counts, within = (
        [draw.randint(0, 2) for _ in range(size)],
        [Fraction(draw.randint(0, 15), 100) for _ in range(size)],
    )

    def experiment(yields):
        return Experiment(yields, backgrounds, background_uncertainties=errors)

    low, high = fragility(
        experiment(efficiencies), counts, digits=5, method=method, within=within
    ).range.whole
    for _ in range(25):
        moved = [
            e * (1 + r * draw.choice([-1, -1, 0, 1, 1, Fraction(1, 3)]))
            for e, r in zip(efficiencies, within, strict=True)
        ]
        assert low <= (upper_limit(experiment(moved), counts, method=method).value or 0) <= high


def test_cls_allows_for_the_change_of_its_denominator():
    """Under CLs a larger region can give a lower limit, so R⁻ and R⁺ alone do not bound it."""
    backgrounds, counts = [3, "1/100"], [0, 1]
    low, high = fragility(
        Experiment(["0.3", "0.3"], backgrounds), counts, method="cls", within="1e-6"
    ).range.whole
    for first in ("0.2999999", "0.3", "0.3000001"):
        assert (
            low
            < upper_limit(Experiment([first, "0.3"], backgrounds), counts, method="cls").value
            < high
        )


def test_the_range_is_rounded_outwards():
    """With no events the limit is ln 10 over the efficiency: 4.186518 to 5.116856."""
    found = fragility(Experiment(["1/2"]), [0], digits=4, within="10%").range
    assert found.whole == found.smooth == (Decimal("4.186"), Decimal("5.117"))


def test_it_is_rounded_outwards_to_places_too(run_json):
    found = run_json("fragility --counts 0 --efficiencies 1/2 --within 10% --decimals 1")
    assert found["range"] == found["smooth_range"] == ["4.1", "5.2"]
    blind = run_json("fragility --counts 0 --efficiencies 0 --within 10% --decimals 1")
    assert blind["range"] == ["unbounded"] * 2


def test_signal_errors_are_the_box(run):
    line = "fragility --counts 1,0 --efficiencies 0.6,0.21 --digits 8"
    result = run(f"{line} --signal-errors 0.03,0.0105")
    assert "taken as a box" in result.stderr
    assert result.stdout == run(f"{line} --within 5%").stdout
    assert "90% of its width" in " ".join(result.stdout.split())


def test_a_range_is_given_though_the_nearest_jump_is_out_of_reach(monkeypatch):
    monkeypatch.setattr("exactul.discontinuities.fragility._NEAREST_STEPS", 1)
    with pytest.warns(ExactulWarning, match="too many levels"):
        found = fragility(Experiment(["0.6", "0.21"]), [1, 0], within="5%")
    assert found.range and not found.is_nearest_known


def test_a_box_past_the_budget_is_refused_with_advice_that_works(monkeypatch):
    def too_much(*_):
        raise OverBudget

    monkeypatch.setattr(error_box, "limit_bounds", too_much)
    with pytest.raises(TooLargeError, match="leave out --within"):
        fragility(Experiment(["0.6", "0.21"]), [1, 0], within="5%")
    assert fragility(Experiment(["0.6", "0.21"]), [1, 0]).limit.value


def test_refusals():
    with pytest.raises(InputError, match="reach 0"):
        fragility(Experiment(["0.6", "0.21"]), [1, 0], within=5)


def test_a_range_allows_for_loose_bounds(monkeypatch):
    """Whichever end of each bound is loose, the range may only grow."""
    question = Experiment(["0.3", "0.3"], [1, "1/2"]), [0, 1]
    options = {"method": "cls", "within": "1e-6", "digits": 5}
    least, most = fragility(*question, **options).range.whole
    narrow = error_box.narrow_bounds
    for down, up in (("0.9", 1), (1, "1.1")):

        def loose(*arguments, down=down, up=up):
            low, high = narrow(*arguments)
            return Bounds(low * Decimal(down), high * Decimal(up))

        monkeypatch.setattr(error_box, "narrow_bounds", loose)
        low, high = fragility(*question, **options).range.whole
        assert low <= least and most < high


def test_cls_widens_its_target_by_the_two_regions_chances_with_no_signal():
    """R⁻ holds 0 and n = (0, 1), and R⁺ also (1, 0). So their P(0) are 2 and 32."""
    experiment = Experiment(["1/2", "1/2"], [30, 1])
    low, high = fragility(experiment, [0, 1], digits=6, method="cls", within="1e-12").range.whole
    assert low == 0  # The raised target, 0.1·32/2, is above 1.
    assert (32 + float(high)) * math.exp(-high) / 32 == pytest.approx(0.1 * 2 / 32, rel=1e-4)
