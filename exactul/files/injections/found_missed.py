"""Summing, in bounded memory, the rows that each combination of pipelines found."""

import decimal
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any

import numpy as np

from exactul.files.injections import roles
from exactul.files.injections.columns import Array, Block, Columns, of_arrays, of_table
from exactul.files.injections.hdf5 import is_hdf5, open_hdf5
from exactul.files.injections.population import read_population
from exactul.files.injections.thresholds import Judge, Threshold, statistic_of, statistics_in
from exactul.files.scan_table import MAX_ROWS
from exactul.files.tables.layout import among, column_key
from exactul.files.tables.reader import open_table
from exactul.files.text import Readable, name_of
from exactul.model.channels import is_frame
from exactul.runtime.errors import InputError, TooLargeError, located, warn

Sums = Counter[tuple[Any, str]]  # Its values are Fractions, if there are weights.
"""By value of the parameter and by channel. Rows that no pipeline found are under ""."""

_EXACT = decimal.Context(decimal.MAX_PREC, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)


@dataclass
class FoundMissed:
    source: Columns
    pipelines: dict[str, Judge | str]
    parameter: str | None
    multipliers: list[str]
    population: str | Array | None
    ignored: list[str]
    """The columns that play no part."""
    sums: defaultdict[str, Sums] = field(default_factory=lambda: defaultdict(Counter))
    """``entries`` counts a row as often as its count says. ``own`` is weighted by the file's
    weights, ``x`` by the population too, and ``squares`` by the square of both."""
    rows: int = 0
    unrated: int = 0
    """The rows for which no pipeline has a statistic."""
    is_rounded: bool = False

    @property
    def judges(self) -> list[Judge]:
        return [judge for judge in self.pipelines.values() if isinstance(judge, Judge)]

    def by_channel(self, quantity: str = "x") -> Counter[str]:
        totals: Counter[str] = Counter()
        for (_, channel), value in self.sums[quantity].items():
            totals[channel] += value
        return totals


def count_found(
    file: Readable,
    pipelines: Sequence[str] | None,
    thresholds: Mapping[str | None, Threshold],
    by: str | None = None,
    population: Any = None,
    has_generated: bool = False,
) -> FoundMissed:
    with _opened(file, [*(pipelines or ()), *filter(None, [by])], bool(thresholds)) as source:
        by = by and source.named(by)
        population = _column_or_array(population, source)
        taken = [name for name in (by, population) if isinstance(name, str)]
        with located(source.name):
            statistics = statistics_in(source.names, [*(pipelines or ()), *thresholds])
        chosen = roles.pipelines_in(source, statistics, pipelines, thresholds, taken)
        for each in chosen.values():
            taken += each.wanted if isinstance(each, Judge) else [each]
        free = [name for name in source.names if name not in taken]
        multipliers = roles.multipliers_in(source, free, has_generated or bool(thresholds))
        ignored = [name for name in free if name not in multipliers]
        if population is None:
            roles.warn_of_unused_multipliers(source, ignored)
        found = FoundMissed(source, chosen, by, multipliers, population, ignored)
        _read_units(found)
        with decimal.localcontext(_EXACT), np.errstate(over="ignore", under="ignore"):
            for block in source.blocks(list(dict.fromkeys([*taken, *multipliers]))):
                _add(block, found)
    if isinstance(population, np.ndarray) and len(population) != found.rows:
        raise InputError(
            f"the population has {len(population):,} weights, and {source.name} has "
            f"{found.rows:,} rows; give one weight for each row, found or not"
        )
    for judge in found.judges:
        judge.warn_of_markers(source.name)
    if source.table and source.table.empty_rows:
        warn(
            f"{source.name}: {source.table.empty_rows:,} line(s) of empty cells count as rows that "
            "every pipeline missed, as pandas writes them; delete any that are not"
        )
    return found


def _read_units(found: FoundMissed) -> None:
    for judge in found.judges:
        judge.read_units(found.source)
    weights = [*found.multipliers, found.population]
    if table := found.source.table:
        for name in (name for name in weights if isinstance(name, str)):
            if name in found.multipliers or table.units[table.column_named(name)].power:
                table.check_unit(table.column_named(name))


@contextmanager
def _opened(file: Any, known: list[str], has_thresholds: bool) -> Iterator[Columns]:
    if is_frame(file) and has_thresholds and statistics_in(names := list(map(str, file.columns))):

        def reader(_: object, part: slice) -> Any:
            return lambda name: file.iloc[part, names.index(name)].to_numpy(na_value=np.nan)

        yield of_arrays(name_of(file), names, lambda _: len(file), reader)
    elif is_hdf5(file):
        with open_hdf5(file) as columns:
            yield columns
    else:
        named = among(known)

        def statistic(header: str) -> str | None:
            return header if has_thresholds and statistic_of(header) else None

        with open_table(file, lambda name: named(name) or statistic(name), statistic) as table:
            yield of_table(table)


def _column_or_array(population: Any, source: Columns) -> str | Array | None:
    is_name = isinstance(population, str)
    if is_name and (population in source.names or not os.access(population, os.F_OK)):
        try:
            return source.named(population)
        except InputError as error:
            raise InputError(f"the population is no file, and {error}") from None
    return None if population is None else read_population(population)


def _sorted_rows(block: Block, found: FoundMissed) -> tuple[Array, Array, list[tuple[Any, str]]]:
    """An order that brings like rows together, where each run starts, and its value and channel."""
    values, groups = block.groups(found.parameter) if found.parameter else ([None], 0)
    # A row's key is the index of its parameter's value, followed by a bit for each pipeline.
    names = sorted(found.pipelines)
    keys = np.full(len(block), groups, np.min_scalar_type(len(values) << len(names)))
    rated = np.zeros(len(block), bool)
    for each in map(found.pipelines.__getitem__, reversed(names)):
        marks, has_statistic = each(block) if isinstance(each, Judge) else (block.marks(each), True)
        keys += keys + marks.view(np.uint8)
        rated |= has_statistic
    order = np.argsort(keys, kind="stable")
    keys = keys[order]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    places = [
        (values[key >> len(names)], "+".join(n for i, n in enumerate(names) if key >> i & 1))
        for key in keys[starts].tolist()
    ]
    found.unrated += len(block) - int(np.count_nonzero(rated))
    return order, starts, places


def _add(block: Block, found: FoundMissed) -> None:
    order, starts, places = _sorted_rows(block, found)
    count, weight, population = (f if f is None else f[order] for f in _factors(block, found))
    own = _product(count, weight)
    x = _product(own, population)
    terms = {"entries": count, "own": own, "x": x, "squares": _product(x, weight, population)}
    for quantity, each in terms.items():
        # NumPy sums doubles pairwise, and none is negative, so about 14 digits are right.
        sums = np.diff(starts, append=len(block)) if each is None else np.add.reduceat(each, starts)
        for place, value in zip(places, sums.tolist(), strict=True):
            if isinstance(value, float):
                if value == np.inf:
                    raise TooLargeError(f"{found.source.name}: the weights are too large to sum")
                found.is_rounded |= not (value.is_integer() and value < 2**53)
            exact: Any = value if each is None else Fraction(value)
            found.sums[quantity][place] += exact
    found.rows += len(block)
    if len(found.sums["x"]) > 2 * MAX_ROWS:
        raise TooLargeError(
            f"{found.source.name} has more than the limit of {2 * MAX_ROWS:,} distinct "
            "combinations of channel and parameter; put the parameter's values into bins"
        )


def _factors(block: Block, found: FoundMissed) -> list[Array | None]:
    """Each row's count, own weight and population weight. None stands for 1 in every row."""
    is_count = {name: column_key(name) in roles.COUNTS for name in found.multipliers}
    factors = [block.factors(name, whole) for name, whole in is_count.items()]
    if isinstance(found.population, str):
        factors.append(block.factors(found.population, whole=False))
    elif found.population is not None:  # A wrong length is refused once the rows are counted.
        factors.append(np.resize(found.population[found.rows :][: len(block)], len(block)))
    kinds = {type(factor[0]) for factor in factors}
    if np.float64 in kinds:
        factors = [factor.astype(float, copy=False) for factor in factors]
    elif len(kinds) > 1:
        factors = [np.fromiter(map(Fraction, factor), object) for factor in factors]
    of_file = list(zip(factors, is_count.values(), strict=False))
    return [
        _product(*(factor for factor, whole in of_file if whole)),
        _product(*(factor for factor, whole in of_file if not whole)),
        _product(*factors[len(of_file) :]),
    ]


def _product(*factors: Array | None) -> Array | None:
    present = [factor for factor in factors if factor is not None]
    return reduce(mul, present) if present else None
