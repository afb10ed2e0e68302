"""A covering design: few rows, in which every two levels of any two factors meet."""

from collections.abc import Callable, Iterator
from itertools import combinations, product
from random import Random
from typing import Any, TypeVar

from exactul.checking.cases.design_inputs import Factors, Row, random_row

Built = TypeVar("Built")

_RIVALS = 40
_ROUNDS = 6


def covering(
    factors: Factors, build: Callable[[Row], Built | None], random: Random
) -> Iterator[Built]:
    """Greedy: of some rows with the first open pair, the one that closes most and can be built.

    A pair is given up if no row with it can be built, as with 300 events in 130 channels.
    """
    levels = [[(name, level) for level in choices] for name, choices in factors.items()]
    still_open = dict.fromkeys(p for two in combinations(levels, 2) for p in product(*two))

    def closed_by(row: Row) -> list[Any]:
        return [pair for pair in combinations(row.items(), 2) if pair in still_open]

    def rows_with(pair: Any) -> Iterator[Row]:
        for _ in range(_ROUNDS):
            rivals = [random_row(factors, random) | dict(pair) for _ in range(_RIVALS)]
            yield from sorted(rivals, key=lambda row: -len(closed_by(row)))

    while still_open:
        first = next(iter(still_open))
        for row in rows_with(first):
            if (built := build(row)) is not None:
                for pair in closed_by(row):
                    del still_open[pair]
                yield built
                break
        else:
            del still_open[first]
