"""The mutation run is too long for CI, but its list must keep up with the code."""

import ast

from tests.mutation.bounds import mutants
from tests.support import ROOT


def test_every_mutant_applies_in_one_place_and_names_its_tests():
    listed, stale = list(mutants()), []
    for mutant in listed:
        text = (ROOT / mutant.file).read_text(encoding="utf-8")
        ast.parse(text.replace(mutant.old, mutant.new))
        files = [ROOT / "tests" / name.partition("::")[0] for name in mutant.tests.split()]
        if text.count(mutant.old) != 1 or not all(file.is_file() for file in files):
            stale.append(mutant.old)
    assert listed and stale == []
