import csv
from decimal import Decimal

import pytest

from exactul import Experiment, lower_limit, upper_limit
from tests.support import DATA, PAPER, load, solve

ROWS = {row["id"]: row for row in load("limits") + load("workloads")}


@pytest.mark.parametrize("name", ROWS)
def test_every_digit(name):
    limit = solve(ROWS[name])
    assert limit.status == ROWS[name]["status"]
    assert (limit.value and str(limit.value)) == ROWS[name]["value"]


@pytest.mark.parametrize("ordering", ["eff", "OR", "And", "single"])
def test_named_orderings(ordering):
    limit = upper_limit(PAPER, [1, 1, 1], ordering, digits=30)
    assert str(limit) == ROWS[f"background-{ordering.lower()}"]["value"]


@pytest.mark.parametrize("row", [*csv.DictReader((DATA / "gehrels.csv").read_text().splitlines())])
@pytest.mark.parametrize(("side", "function"), [("upper", upper_limit), ("lower", lower_limit)])
def test_gehrels(row, side, function):
    printed = Decimal(row[side])
    limit = function(Experiment([1]), [row["count"]], confidence="0.841344746")
    assert limit.value.quantize(printed) == printed
