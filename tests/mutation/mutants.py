"""The mutants of the code that can change a digit or vouch for one, and putting one in place."""

import ast
import re
import sys
import zlib
from collections import Counter, defaultdict
from functools import cache
from importlib import import_module
from pathlib import Path
from types import CodeType, FunctionType
from typing import NamedTuple

from tests.mutation.operators import changes, first_line

PACKAGE = Path(__file__).parents[2] / "exactul"
MUTATED = (
    *("arithmetic", "regions", "evaluators", "limits", "feldman_cousins", "ensembles"),
    *("discontinuities/error_box.py", "discontinuities/one_sided_limits.py", "reference.py"),
    *("discontinuities/box_roots.py", "discontinuities/shifts.py", "discontinuities/sizes.py"),
    *("discontinuities/tie_range.py", "verifier.py", "verification"),
)
# These only guess, choose between sums, count work or word an answer. What they give is proved by
# other code, and tests/planning runs with absurd guesses.
HINT_FILES = (
    *("choice.py", "estimates.py", "level_model.py", "mpmath_root.py", "number_format.py"),
    *("results.py", "discovery_result.py"),
)
HINTS = re.compile(
    r".*(offers?|cost|_steps|_bytes|_size|Size)|likely_.*|_likely_counts|_caps|is_hopeless|logarithm"
    r"|_learn_from|_slope_or_usual|_next_points?|_point_for_slope|_improve_the_guess|_beside_a_boundary|find_root"
    r"|best_signal|_spread|_cuts|_deepened|_first_cuts|_split|_pivot|first_tie"
    r"|spread|_middling_offset|_guess_background|_newton|_secant_values|_is_worth_a_table|is_listable"
    r"|_likely_p_value|_accuracies|_enclosings|_likely_rows|rarities|_simplest|cut|_depths|at_best"
    r"|bits_for|_narrow_around|_halves|step_for|digits_of|renew|spend|foresee|show"
    r"|_next_level|_secant|_levels_per_sigma|_moments|_gaussian_quantile"
    r"|is_small|is_settled|_decimal|refusing|_warn_.*|float_remark|_repr_latex_"
)
_WRAPPED = ("fget", "func", "__wrapped__")


class Mutant(NamedTuple):
    name: str
    file: str
    place: str
    """The file and the function, with which its name starts."""
    line: int
    statement_lines: range
    is_in_constant: bool
    number: int
    """Its place among the changes of its file."""
    version: int
    """A checksum of its function."""


class Owner(NamedTuple):
    """A function, or a module's constant."""

    name: str
    is_constant: bool
    version: int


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
    for file in _sources():
        is_mutated = file in MUTATED or package_of(file) in MUTATED
        if is_mutated and file.rpartition("/")[2] not in HINT_FILES:
            yield from _mutants_of(file, per_line)


def _mutants_of(file, per_line):
    """Those of each line are ranked by their ``weakness``, and then by a hash of their name."""
    tree = ast.parse(_sources()[file])
    owners = _owners(tree)
    statements = _statements(tree)
    repeats = Counter()
    by_line = defaultdict(list)
    for number, (node, new) in enumerate(changes(tree, proves_nothing)):
        line = node.lineno
        if line not in owners:
            continue
        owner = owners[line]
        place = f"{file}, {owner.name}:"
        name = f"{place} {first_line(node)} -> {first_line(new)}"
        repeats[name] += 1
        if repeats[name] > 1:
            name += f" ({repeats[name]})"
        lines = statements[line]
        mutant = Mutant(name, file, place, line, lines, owner.is_constant, number, owner.version)
        by_line[line].append((weakness(node, new), zlib.crc32(name.encode()), mutant))
    for ranked in by_line.values():
        yield from (mutant for *_, mutant in sorted(ranked)[:per_line])


def put_in_place(mutant):
    """In this process, whose modules are already imported."""
    tree = ast.parse(_sources()[mutant.file])
    applied = changes(tree, proves_nothing)
    for _ in range(mutant.number + 1):
        next(applied)
    ast.fix_missing_locations(tree)
    statement = next(s for s in tree.body if s.lineno <= mutant.line <= s.end_lineno)
    code = compile(ast.Module([statement], []), str(PACKAGE / mutant.file), "exec")
    dotted = mutant.file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")
    module = import_module(f"exactul.{dotted}")
    if mutant.is_in_constant:
        _replace_constant(module, code)
    else:
        _replace_functions(module, code)
    _clear_caches()


def _replace_functions(module, code):
    codes = {each.co_qualname: each for each in _functions_in(code)}
    for function in _functions_of(module):
        function.__code__ = codes.get(function.__code__.co_qualname, function.__code__)


def _replace_constant(module, code):
    """Also in the modules that have imported it by name."""
    before = dict(vars(module))
    exec(code, vars(module))
    changed = [name for name, value in before.items() if vars(module)[name] is not value]
    for other in list(sys.modules.values()):
        for name in changed:
            is_same = getattr(other, "__dict__", {}).get(name) is before[name]
            if is_same and not _defines(other, name):
                setattr(other, name, vars(module)[name])


def _defines(module, name):
    """Small integers are shared, so the solver's own copy of a constant would change with it."""
    file = module.__name__.removeprefix("exactul.").replace(".", "/") + ".py"
    return f"\n{name} = " in _sources().get(file, "")


def _clear_caches():
    modules = [module for name, module in sys.modules.items() if name.startswith("exactul.")]
    for value in [value for module in modules for value in vars(module).values()]:
        if hasattr(value, "cache_clear"):
            value.cache_clear()


def file_name(path):
    return path.relative_to(PACKAGE).as_posix()


def package_of(file):
    return file.partition("/")[0].removesuffix(".py")


def file_versions():
    return {file: zlib.crc32(source.encode()) for file, source in _sources().items()}


@cache
def _sources():
    """Read once, so that the files can be edited during a run."""
    paths = sorted(PACKAGE.rglob("*.py"))
    return {file_name(path): path.read_text(encoding="utf-8") for path in paths}


def _owners(tree):
    """For each line of a function or of a module's constant, that ``Owner``."""
    members = [member for s in tree.body if isinstance(s, ast.ClassDef) for member in s.body]
    functions = [node for node in tree.body + members if isinstance(node, ast.FunctionDef)]
    constants = [node for node in tree.body if isinstance(node, ast.Assign)]
    owners = {}
    for node in functions + constants:
        is_constant = node in constants
        name = first_line(node.targets[0]) if is_constant else node.name
        owner = Owner(name, is_constant, zlib.crc32(ast.dump(node).encode()))
        owners.update(dict.fromkeys(_lines_of(node), owner))
    return owners


def _statements(tree):
    """For each line, the lines of the innermost statement that holds it."""
    outermost_first = [node for node in ast.walk(tree) if isinstance(node, ast.stmt)]
    return {line: _lines_of(node) for node in outermost_first for line in _lines_of(node)}


def _lines_of(node):
    return range(node.lineno, node.end_lineno + 1)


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
