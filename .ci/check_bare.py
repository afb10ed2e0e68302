"""Check the installed wheel, where sympy and mpmath have only Python's own integers."""

import json
import subprocess
import sys
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

DATA = Path(__file__).parent.parent / "tests" / "data"


def exactul(line, stdin=None):
    command = [Path(sys.executable).with_name("exactul"), *line.split()]
    result = subprocess.run(command, input=stdin, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout


assert not any(map(find_spec, ("flint", "gmpy2", "scipy", "matplotlib"))), "this is not bare"
assert Path(str(files("exactul"))).is_relative_to(Path(sys.prefix)), "this is not the wheel"
assert files("exactul").joinpath("py.typed").is_file()

example = "limit --counts 1,1,1 --efficiencies 0.345,0.175,0.480 --backgrounds 1/3,1/3,1/3"
assert "4.94222562084020897137451131277" in exactul(f"{example} --digits 30")

vectors = exactul("vectors")
cases = (DATA / "limits.jsonl").read_text() + (DATA / "workloads.jsonl").read_text() + vectors
for case, record in zip(cases.splitlines(), exactul("batch -", cases).splitlines(), strict=True):
    wanted, found = json.loads(case), json.loads(record)
    assert (found["status"], found["value"]) == (wanted["status"], wanted["value"]), wanted["id"]

others = exactul("vectors --all --without small --without cls") + exactul("vectors --method fc")
assert list(map(json.loads, exactul("batch -", others).splitlines())) == list(
    map(json.loads, others.splitlines())
)

assert json.loads(exactul("schema"))["type"] == "object"
print(
    exactul("--version").strip(),
    "from its wheel:",
    len(cases.splitlines()),
    "limits agree;",
    end=" ",
)
# The verifier needs no library, and the manual's test proves every vector.
print(exactul("verify -", exactul("vectors --random 40")), end="")
