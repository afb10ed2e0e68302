"""``python -m tests.limits.reach`` stores the digits that each case gets under a small budget.

Run it when the solver has gained reach, and see that no line of the file loses a digit.
"""

import json
import warnings

from exactul import TooLargeError, lower_limit, upper_limit
from tests.limits.shapes import SHAPES, case_of
from tests.support import DATA, experiment_in

BUDGET = 1_000_000
SEEDS = 20


def limit_of(case, **options):
    arguments = experiment_in(case), case["counts"], case.get("weights", "eff"), case["confidence"]
    if case["method"] == "lower":
        return lower_limit(*arguments, **options)
    return upper_limit(*arguments, method=case["method"], **options)


def digits_of(case):
    try:
        return limit_of(case, budget=BUDGET).digits
    except TooLargeError:
        return 0


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    cases = [case_of(shape, seed) for shape in SHAPES for seed in range(SEEDS)]
    rows = [case | {"digits": digits} for case in cases if (digits := digits_of(case))]
    lines = [json.dumps(row, separators=(",", ":")) + "\n" for row in rows]
    (DATA / "reach.jsonl").write_text("".join(lines), encoding="utf-8")
