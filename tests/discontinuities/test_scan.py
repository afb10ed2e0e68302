from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from fractions import Fraction

import pytest

from exactul import EfficiencyTable, InputError, scan
from tests import oracle
from tests.support import Case, load

TABLE = EfficiencyTable(
    "amplitude",
    [0, 1, 2, 3],
    [[0, 0, 0], ["0.2", "0.1", "1e-13"], ["0.2", "0.3", "0.4"], ["1e-15", 0, "0.99"]],
    ("A", "B", "A+B"),
)


@pytest.mark.parametrize("executor", [ThreadPoolExecutor, ProcessPoolExecutor])
def test_any_executor_gives_the_same(executor):
    with executor(2) as pool:
        parallel = scan(TABLE, [1, 0, 0], ["eff", "single"], jumps=True, executor=pool)
    assert parallel == scan(TABLE, [1, 0, 0], ["eff", "single"], jumps=True)


def test_rows_against_arb():
    result = scan(TABLE, {"A": 1}, {"own": [1, 2, 3], "or": "or"}, ["0.1"] * 3)
    for efficiencies, row in zip(TABLE.efficiencies, result.limits, strict=True):
        for weights, limit in zip(([1, 2, 3], [1, 1, 1]), row, strict=True):
            oracle.assert_is_limit(limit, Case([1, 0, 0], efficiencies, ["0.1"] * 3, weights))


@pytest.mark.parametrize("step", [1, -1])
def test_a_jump_on_a_row_is_listed_once_with_both_sides(step):
    path = load("jumps")[1]
    table = EfficiencyTable(
        "x", [0, "1/2", 1][::step], [path["from"], ["1/2", "1/2"], path["to"]][::step]
    )
    found = scan(table, path["counts"], jumps=True).jumps
    assert [
        {key: str(getattr(j, key)) for key in ("t", "left", "at", "right")} for j in found
    ] == path["jumps"]
    assert (found[1].t, found[1].entering, found[1].leaving) == (
        Fraction(1, 2),
        ((0, 2),),
        ((2, 0),),
    )


def test_errors_name_the_row():
    with pytest.raises(InputError, match=r"at x = 2: .*above 1"):
        EfficiencyTable("x", [1, 2], [[1], [2]])
    with pytest.raises(InputError, match="sort the table"):
        scan(EfficiencyTable("x", [1, 3, 2], [[1], [1], [1]]), [0], jumps=True)
