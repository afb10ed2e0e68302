"""The mutants of all the code that can change a digit, and putting one in place."""

import ast
import re
import sys
import zlib
from collections import Counter, defaultdict
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

from tests.mutation.operators import changes, first_line

PACKAGE = Path(__file__).parents[2] / "exactul"
PROVING = ("arithmetic", "regions", "evaluators", "limits", "feldman_cousins", "ensembles")
ALSO = ("discontinuities/error_box.py", "discontinuities/one_sided_limits.py", "reference.py")
# These only guess, choose between sums, count work or word an answer. What they give is proved by
# other code, and tests/planning runs with absurd guesses.
HINT_FILES = ("choice.py", "estimates.py", "level_model.py", "mpmath_root.py", "number_format.py")
HINTS = re.compile(
    r".*(offers?|cost|_steps|_bytes|_size|Size)|likely_.*|_likely_counts|_caps|is_hopeless|logarithm"
    r"|_learn_from|_slope_or_usual|_next_point|_improve_the_guess|_beside_a_boundary|find_root"
    r"|best_signal|_spread|_cuts|_deepened|_first_cuts|_split|_pivot|first_tie"
    r"|is_small|is_settled|_decimal|teeth|refusing|_warn_.*|float_remark|_repr_latex_"
)
_WRAPPED = ("fget", "func", "__wrapped__")


class Mutant(NamedTuple):
    name: str
    path: Path
    lines: range
    number: int
    """Its place among the changes of its file."""


def proves_nothing(node):
    """Hints, counting work, wording an error, and annotations."""
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.BitOr):
        return re.fullmatch(r".*\| (None|int|str|[A-Z]\w+)|.*Literal.*", first_line(node))
    if isinstance(node, ast.Subscript):
        return first_line(node.value) == "Literal"
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        return HINTS.fullmatch(node.name)
    if isinstance(node, ast.Call):
        return first_line(node.func) in ("spend", "lru_cache")
    return isinstance(node, ast.Raise | ast.Assert | ast.JoinedStr | ast.arguments)


def weakness(node, new):
    """Low for the slips that make a bound false: a lost check, a lost term, or the wrong end."""
    if isinstance(new, ast.Pass | ast.Attribute):
        return 0
    is_lost = isinstance(node, ast.BinOp) and new is node.left
    return 0 if is_lost and isinstance(node.op, ast.Add | ast.Sub) else 1


def mutants(per_line):
    """Those of each line are ranked by their ``weakness``, and then by a hash of their name."""
    paths = [path for folder in PROVING for path in sorted((PACKAGE / folder).rglob("*.py"))]
    for path in [*(p for p in paths if p.name not in HINT_FILES), *(PACKAGE / n for n in ALSO)]:
        tree, seen, by_line = _parsed(path), Counter(), defaultdict(list)
        owners = _owners(tree)
        for number, (node, new) in enumerate(changes(tree, proves_nothing)):
            if owner := owners.get(node.lineno):
                place = f"{path.relative_to(PACKAGE).as_posix()}, {owner}"
                seen[name := f"{place}: {first_line(node)} -> {first_line(new)}"] += 1
                name += f" ({seen[name]})" * (seen[name] > 1)
                mutant = Mutant(name, path, range(node.lineno, node.end_lineno + 1), number)
                by_line[node.lineno].append(
                    (weakness(node, new), zlib.crc32(name.encode()), mutant)
                )
        yield from (mutant for own in by_line.values() for *_, mutant in sorted(own)[:per_line])


def put_in_place(mutant):
    """In this process, whose modules are already imported."""
    module, tree = import_module(module_name(mutant.path)), _parsed(mutant.path)
    applied = changes(tree, proves_nothing)
    for _ in range(mutant.number + 1):
        next(applied)
    ast.fix_missing_locations(tree)
    statement = next(s for s in tree.body if s.lineno <= mutant.lines.start <= s.end_lineno)
    code = compile(ast.Module([statement], []), str(mutant.path), "exec")
    if isinstance(statement, ast.FunctionDef | ast.ClassDef):
        codes = {each.co_qualname: each for each in _functions_in(code)}
        for function in _functions_of(module):
            function.__code__ = codes.get(function.__code__.co_qualname, function.__code__)
    else:  # A constant, which others may have imported by name.
        before = dict(vars(module))
        exec(code, vars(module))
        changed = [name for name, value in before.items() if vars(module)[name] is not value]
        for other in list(sys.modules.values()):
            for name in changed:
                if getattr(other, "__dict__", {}).get(name) is before[name]:
                    setattr(other, name, vars(module)[name])
    for other in [each for name, each in sys.modules.items() if name.startswith("exactul.")]:
        for cached in (value for value in vars(other).values() if hasattr(value, "cache_clear")):
            cached.cache_clear()


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


def _parsed(path):
    return ast.parse(path.read_text(encoding="utf-8"))


def _owners(tree):
    """For each line of a function or of a module's constant, its name."""
    nodes = [n for s in tree.body for n in (s.body if isinstance(s, ast.ClassDef) else [s])]
    named = [(node.name, node) for node in nodes if isinstance(node, ast.FunctionDef)]
    named += [(first_line(s.targets[0]), s) for s in tree.body if isinstance(s, ast.Assign)]
    return {line: name for name, n in named for line in range(n.lineno, n.end_lineno + 1)}


def _functions_in(code):
    for each in (constant for constant in code.co_consts if isinstance(constant, CodeType)):
        if "<" not in each.co_qualname:  # What is nested in a function comes along with it.
            yield from (each, *_functions_in(each))


def _functions_of(module):
    """With methods, and with those that are wrapped in a property or a cache."""
    classes = (each for each in vars(module).values() if isinstance(each, type))
    for member in [*vars(module).values(), *(m for own in classes for m in vars(own).values())]:
        inner = next((getattr(member, key) for key in _WRAPPED if hasattr(member, key)), member)
        if isinstance(inner, FunctionType) and inner.__code__.co_filename == module.__file__:
            yield inner
