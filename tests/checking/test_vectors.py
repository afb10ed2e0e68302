import json
from fractions import Fraction

import jsonschema
import pytest

from exactul import InputError, batch, vectors
from exactul.checking.cases.catalogue import vector_lines
from exactul.checking.flags import FLAGS
from tests import oracle
from tests.support import Case, solve

VECTORS = vectors()


def test_the_shipped_file_is_what_the_catalogue_gives():
    assert list(map(json.loads, vector_lines())) == VECTORS
    assert len({vector["id"] for vector in VECTORS}) == len(VECTORS) > 300
    assert min(vector["digits"] for vector in VECTORS) == 30


@pytest.mark.parametrize("options", ["", "--format csv", "--random 100 --seed 5"])
def test_the_verifier_proves_them(run, options):
    count = 100 if "random" in options else len(VECTORS)
    assert (
        f"{count} of {count} records proved"
        in run("verify -", stdin=run(f"vectors {options}").stdout).stdout
    )


def test_arb_proves_the_small_ones():
    for vector in vectors(flags=["small"], without=["high-counts"]):
        lists = (
            [Fraction(x) for x in vector[key]] for key in ("efficiencies", "backgrounds", "weights")
        )
        limit = solve(vector)
        assert str(limit) == (vector["value"] or vector["status"])
        oracle.assert_is_limit(
            limit, Case(vector["counts"], *lists, Fraction(vector["confidence"]))
        )


@pytest.mark.parametrize("flag", sorted(FLAGS.keys() - {"large", "beyond-double"}))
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
    assert all(map(validator.is_valid, [*VECTORS, timed]))
    for change in ({"value": None}, {"status": "empty"}, {"counts": [-1]}, {"efficiencies": [0.5]}):
        assert not validator.is_valid({**VECTORS[0], **change})


def test_a_record_is_a_case_for_itself():
    assert list(batch(VECTORS[:80])) == VECTORS[:80]


def test_random_vectors_follow_their_seed():
    assert vectors(random=20, seed=1) == vectors(random=30, seed=1)[:20]
    first, second = ([v["efficiencies"] for v in vectors(random=20, seed=seed)] for seed in (1, 2))
    assert first != second
    with pytest.raises(InputError, match="unknown"):
        vectors(flags=["ties"])
