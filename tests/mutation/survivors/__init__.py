"""The mutants that no test catches, in a file for each package.

A file is a list of paragraphs: a model-labelled reason, and under it, indented, the mutants for
which it holds.
"""

from pathlib import Path

FILES = sorted(Path(__file__).parent.glob("*.txt"))


def listed_survivors():
    lines = [line for path in FILES for line in path.read_text(encoding="utf-8").splitlines()]
    return {line.strip() for line in lines if line.startswith("  ")}


def strike_out(names):
    """Remove these mutants from the files, and any reason that is left without a mutant."""
    for path in FILES:
        kept = []
        for paragraph in path.read_text(encoding="utf-8").split("\n\n"):
            lines = [line for line in paragraph.splitlines() if line.strip() not in names]
            if any(line.startswith("  ") for line in lines):
                kept.append("\n".join(lines) + "\n")
        path.write_text("\n".join(kept), encoding="utf-8")
