import ast
from graphlib import TopologicalSorter

import pytest

import exactul
from tests.support import ROOT

LAYERS = [
    *("runtime", "model", "arithmetic", "tabular", "regions", "evaluators", "planning", "limits"),
    *("feldman_cousins", "ensembles", "discontinuities", "records", "files", "grids", "checking"),
    *("answers", "plots", "cli"),
]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    nodes = (
        n
        for path in [
            *(ROOT / "exactul" / layer).rglob("*.py"),
            *(ROOT / "exactul").glob(f"{layer}.py"),
        ]
        for n in ast.walk(ast.parse(path.read_text()))
    )
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    imported = {module.split(".")[1] for module in modules if module.startswith("exactul.")}
    assert imported
    assert imported <= set(LAYERS[: LAYERS.index(layer) + 1])


def test_no_files_import_each_other_in_a_circle():
    """Imports inside functions count too."""
    paths = {
        ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
        for path in (ROOT / "exactul").rglob("*.py")
    }
    imports = {}
    for module, path in paths.items():
        nodes = [n for n in ast.walk(ast.parse(path.read_text())) if isinstance(n, ast.ImportFrom)]
        named = [(f"{node.module}.{a.name}", node.module) for node in nodes for a in node.names]
        imports[module] = {whole if whole in paths else home for whole, home in named} & {*paths}
    assert "exactul.model.numbers" in imports["exactul.model.experiment"]
    TopologicalSorter(imports).prepare()  # It raises CycleError, which names the circle.


def test_type_checkers_see_the_public_names():
    nodes = ast.parse((ROOT / "exactul" / "__init__.pyi").read_text()).body
    homes = {a.asname: n.module for n in nodes if isinstance(n, ast.ImportFrom) for a in n.names}
    assert homes == {name: f"exactul.{home}" for name, home in exactul._HOME_OF.items()}
