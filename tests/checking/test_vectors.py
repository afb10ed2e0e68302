import json
from decimal import Decimal
from fractions import Fraction
from itertools import combinations, product
from random import Random
from types import SimpleNamespace

import jsonschema
import pytest

from exactul import InputError, batch, vectors
from exactul.checking.cases.design import Family
from exactul.checking.flags import FLAGS
from exactul.checking.vectors import vector_of
from tests import oracle
from tests.checking.implementations import with_inputs
from tests.support import experiment_in, load
from tests.vectors import method_cases
from tests.vectors.catalogue import catalogue
from tests.vectors.covering import covering

pytestmark = pytest.mark.filterwarnings("ignore:the efficiencies sum")
VECTORS = vectors()
EVERYTHING = vectors(everything=True)


def test_the_shipped_file_is_what_the_catalogue_gives():
    """Drawing every family again would take a minute, so two stand for the rest."""
    assert [vector_of(name, case) for name, case in catalogue()] == EVERYTHING[:409]
    for family in (Family("cls"), Family("pvalue", "uncertain")):
        shipped = [v for v in EVERYTHING if v["id"].startswith(f"{family.name}-design")]
        assert list(method_cases._covering(family)) == shipped
    assert len({vector["id"] for vector in EVERYTHING}) == len(EVERYTHING) > 1000
    assert min(vector["digits"] for vector in VECTORS) == 30


def test_a_covering_holds_every_pair_that_can_be_built():
    factors = {"a": range(5), "b": range(4), "c": range(3), "d": range(3)}
    rows = list(
        covering(factors, lambda row: None if row["a"] == row["b"] == 0 else row, Random(1))
    )
    for x, y in combinations(factors, 2):
        wanted = set(product(factors[x], factors[y])) - ({(0, 0)} if x + y == "ab" else set())
        assert {(row[x], row[y]) for row in rows} == wanted
    assert len(rows) < 30


@pytest.mark.parametrize(
    "clamp",
    [
        lambda n, **_: {"n": [min(x, 255) for x in n]},
        lambda e, **_: {"e": [x and max(x, 1e-12) for x in e]},
        lambda e, **_: {"e": [x / max(1, sum(e)) for x in e]},
        lambda e, **_: {"e": [x * (x > max(e) / 500) for x in e]},
        lambda e, **_: {"e": [float(f"{x:.4g}") for x in e]},
        lambda b, **_: {"b": [min(x, 200) for x in b]},
        lambda b, **_: {"b": [x * (x > 1e-5) for x in b]},
        lambda b, **_: {"b": sorted(b)},
        lambda k, **_: {"k": [x and min(x, 2**31) for x in k]},
        lambda k, **_: {"k": [x * (x > 1e-12) for x in k]},
        lambda k, **_: {"k": [x * (i < 128) for i, x in enumerate(k)]},
        lambda k, **_: {
            "k": [x * (not 0 < i == len(k) // 2 < len(k) - 1) for i, x in enumerate(k)]
        },
        lambda c, **_: {"c": round(c, 7)},
        lambda c, **_: {"c": max(c, 0.05)},
    ],
)
def test_each_extreme_matters_in_a_small_case(clamp):
    changed = with_inputs(clamp)

    def is_moved(vector):
        lists = ([float(Fraction(x)) for x in vector[key]] for key in LISTS)
        limit = changed(vector["counts"], *lists, float(Fraction(vector["confidence"])))
        return not abs(limit / float(vector["value"]) - 1) < 1e-6

    assert any(is_moved(v) for v in vectors(flags=["covering"], method="classical") if v["value"])


LISTS = ("efficiencies", "backgrounds", "weights")


@pytest.mark.parametrize(
    "options",
    [
        "--format csv",  # The manual's test proves them as JSON.
        "--random 60 --seed 5",
        *(f"--method {method} --format csv" for method in ("lower", "central", "pvalue")),
        "--flag uncertain --flag signals",
        "--flag factors --format csv",
        "--flag gap --flag raised-end --without covering",
        "--all --without fc-monotone --random 40",
    ],
)
def test_the_verifier_proves_them(run, options):
    records = run(f"vectors {options}").stdout
    count = len(records.splitlines()) - ("csv" in options)
    assert f"{count} of {count} records proved" in run("verify -", stdin=records).stdout


def test_real_size_vectors_agree_with_the_independent_values():
    by_id = {vector["id"]: vector for vector in EVERYTHING}
    for row in load("searches"):
        low, high = map(Fraction, by_id[f"{row['id']}-{row['method']}"]["enclosure"])
        assert low < Fraction(row["within"][1]) and Fraction(row["within"][0]) < high


def as_limit(text, digits):
    """What a vector says, in the form that the oracle proves."""
    value = Decimal(text) if text[0].isdigit() else None
    enclosure = value and oracle.boundaries(value, digits)
    status = text if value is None else "finite"
    return SimpleNamespace(status=status, value=value, digits=digits, enclosure=enclosure)


@pytest.mark.parametrize("method", ["classical", "cls", "lower", "central", "pvalue"])
def test_arb_proves_the_small_ones(method):
    for vector in vectors(flags=["small"], without=["high-counts"], method=method):
        eps, b, weights = ([Fraction(x) for x in vector[key]] for key in LISTS)
        within = oracle.region(weights, vector["counts"])
        below = oracle.strictly_below(weights, vector["counts"])
        digits = vector["digits"]
        if method == "pvalue":
            truths = {
                "p_value": 1 - oracle.probability(below, eps, b, 0),
                "clsb": oracle.probability(within, eps, b, vector["rate"]),
                "clb": oracle.probability(within, eps, b, 0),
            }
            for key, truth in truths.items():
                if vector[key] == "0":
                    assert truth.contains(0)
                else:
                    oracle.assert_rounds_to(truth, Decimal(vector[key]), digits)
            continue
        tail = (1 - Fraction(vector["confidence"])) / (2 if method == "central" else 1)
        own = vector.get("value") or vector["status"]
        if method != "lower":
            upper = as_limit(vector.get("upper", own), digits)
            oracle.assert_is_root(upper, within, eps, b, tail, method == "cls")
        if method in ("lower", "central"):
            text = vector.get("lower", own)
            lower = as_limit({"0": "empty", "empty": "unbounded"}.get(text, text), digits)
            oracle.assert_is_root(lower, below, eps, b, 1 - tail)


def test_arb_proves_the_uncertain_ones():
    chosen = vectors(flags=["uncertain"], method="classical")
    for vector in (v for v in chosen if sum(v["counts"]) < 10):
        outcomes = oracle.region(vector["weights"], vector["counts"])
        experiment, tail = experiment_in(vector), oracle.ball(1 - Fraction(vector["confidence"]))
        low, high = (
            oracle.averaged_probability(outcomes, experiment, x) for x in vector["enclosure"]
        )
        assert low > tail > high


@pytest.mark.parametrize("flag", sorted(FLAGS.keys() - {"large", "beyond-double", "real-size"}))
def test_every_kind_has_a_small_case_that_counts_against_floats(flag):
    assert vectors(flags=[flag], without=["large", "beyond-double"])


def test_what_doubles_do_not_determine_is_marked():
    marked = {vector["id"] for vector in vectors(flags=["beyond-double"])}
    assert marked >= {
        "near-tie-3to1-outside-1e-25",
        "near-tie-3to1-inside-1e-25",
        "barely-empty-1e-18",
        "barely-finite-1e-18",
    }
    assert not marked & {"tie-04", "near-tie-3to1-outside-1e-12", "barely-finite-1e-4"}


def test_the_schema(run):
    validator = jsonschema.Draft202012Validator(json.loads(run("schema").stdout))
    validator.check_schema(validator.schema)
    timed = next(batch([{"counts": {"A": 1}, "efficiencies": {"A": 1}, "livetime": "1e30"}]))
    assert all(map(validator.is_valid, [*EVERYTHING, timed]))
    for change in ({"value": None}, {"status": "empty"}, {"counts": [-1]}, {"efficiencies": [0.5]}):
        assert not validator.is_valid({**VECTORS[0], **change})


def test_a_record_is_a_case_for_itself():
    assert list(batch(EVERYTHING[::9])) == EVERYTHING[::9]


def test_random_vectors_follow_their_seed():
    assert vectors(random=20, seed=1) == vectors(random=30, seed=1)[:20]
    first, second = ([v["efficiencies"] for v in vectors(random=20, seed=seed)] for seed in (1, 2))
    assert first != second
    with pytest.raises(InputError, match="unknown"):
        vectors(flags=["ties"])
