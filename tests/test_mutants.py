"""The mutation run is too long for CI, but its list of survivors must keep up with the code."""

from tests.mutation.mutants import mutants
from tests.mutation.survivors import listed_survivors


def test_every_listed_survivor_is_still_a_mutant():
    listed = listed_survivors()
    assert listed and listed - {mutant.name for mutant in mutants(1)} == set()
