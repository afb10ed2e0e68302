"""No digit depends on the width of NumPy's default integer, which has 32 bits on some systems."""

import ast
import json
import sys
from pathlib import Path

import numpy as np
import pytest

from exactul import upper_limit
from tests.support import INPUTS, ROOT, experiment_in

PACKAGE = ROOT / "exactul"
NOT_PROVING = {"plots", "files", "cli", "checking"}
MAKERS = ("arange", "array", "asarray", "full", "flatnonzero", "argsort", "searchsorted")
UNSURE_TYPES = {"int", "np.int_", "np.intp", "np.uint", "np.long", "np.intc"}


def unstated_widths(source):
    """The calls that leave the width of an integer to NumPy."""
    for call in ast.walk(ast.parse(source)):
        if isinstance(call, ast.Call):
            name = ast.unparse(call.func)
            arguments = [*call.args, *(keyword.value for keyword in call.keywords)]
            makes_an_array = name.startswith("np.") or name.endswith((".astype", ".view"))
            has_dtype = any(keyword.arg == "dtype" for keyword in call.keywords)
            is_unsure = makes_an_array and UNSURE_TYPES.intersection(map(ast.unparse, arguments))
            if is_unsure or (name == "np.arange" and not has_dtype):
                yield ast.unparse(call)


def test_the_source_states_every_width():
    paths = [p for p in PACKAGE.rglob("*.py") if p.relative_to(PACKAGE).parts[0] not in NOT_PROVING]
    found = [(p.name, call) for p in paths for call in unstated_widths(p.read_text("utf-8"))]
    assert len(paths) > 50 and not found


def test_the_check_of_the_source_can_fail():
    source = "np.arange(3); x.astype(int); np.zeros(3, dtype=int); np.arange(3, dtype=np.int64)"
    assert len(list(unstated_widths(source))) == 3


@pytest.fixture
def narrowed_in(monkeypatch):
    """Gives exactul 32 bits wherever it names no type, and lists the files in which it did."""
    files = set()

    def narrowing(make):
        def narrow(*arguments, **keywords):
            result = make(*arguments, **keywords)
            caller = Path(sys._getframe(1).f_code.co_filename)
            is_stated = "dtype" in keywords or any(each is np.int64 for each in arguments)
            if caller.is_relative_to(PACKAGE) and result.dtype == np.int64 and not is_stated:
                files.add(caller.name)
                return result.astype(np.int32)
            return result

        return narrow

    for name in MAKERS:
        monkeypatch.setattr(np, name, narrowing(getattr(np, name)))
    return files


def test_a_fourier_sum_of_more_than_2_to_the_31_terms(narrowed_in):
    case = json.loads((INPUTS / "many-terms.json").read_text())
    limit = upper_limit(experiment_in(case), case["counts"], digits=12)
    assert str(limit) == "41.3465893660"
    assert narrowed_in == {"integer_arrays.py"}


def test_a_listing_in_doubles_with_levels_past_32_bits(narrowed_in):
    experiment = experiment_in({"efficiencies": ["0.30000000001", "0.2", "0.10000000003"]})
    found, exact = (
        upper_limit(experiment, [2, 1, 3], digits=6, evaluator=name).value
        for name in ("float-listing", "listing")
    )
    assert found == exact
    assert narrowed_in == {"float_listing.py"}  # Its order of sorting, which only indexes.
