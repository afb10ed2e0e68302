import ast

import pytest

from tests.support import ROOT

LAYERS = [
    *(
        "runtime",
        "model",
        "arithmetic",
        "regions",
        "evaluators",
        "planning",
        "limits",
    ),
    *(
        "feldman_cousins",
        "ensembles",
        "discontinuities",
        "records",
        "checking",
        "files",
        "plots",
        "cli",
    ),
]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    nodes = (
        n
        for path in (ROOT / "exactul" / layer).rglob("*.py")
        for n in ast.walk(ast.parse(path.read_text()))
    )
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported = {module.split(".")[1] for module in modules if module.startswith("exactul.")}
    assert layer in imported
    assert imported <= set(LAYERS[: LAYERS.index(layer) + 1])
