"""The shipped vectors of the orderings that follow the rate."""

from collections.abc import Iterator
from itertools import islice, product

from exactul.checking.cases.random_cases import Draft
from exactul.checking.cases.ratio_cases import ratio_drafts

_METHODS = ("classical", "cls", "pvalue")
_DRAWN = 16
_DRAWN_UNCERTAIN = 4

# Counts, signals and backgrounds.
_BOTH = {
    "one-channel": ([1], [3], [1]),
    "no-events": ([0, 0], [3, 1], ["0.5", 1]),
    "no-tie": ([2, 1], ["3.1", "1.7"], ["0.9", "1.3"]),
    "equal-channels": ([3, 1], [3, 3], ["1.5", "1.5"]),
    "equal-ratios": ([3, 0, 2], ["0.9", "2.1", "3.3"], ["0.3", "0.7", "1.1"]),
    "powers": ([1, 0], [3, 1], [1, 1]),
    "powers-both-ways": ([1, 2], [3, 1], [1, 1]),
    "paper": ([1, 1, 1], ["0.345", "0.175", "0.48"], ["1/3"] * 3),
    "deficit": ([1, 0], [1, 2], [4, 3]),
    "no-signal-in-one": ([2, 5, 1], [2, 0, 1], [1, 3, 2]),
    "no-background-in-one": ([0, 3], [1, 2], [0, 2]),
    "five-channels": (
        [1, 0, 2, 0, 1],
        [1, "0.6", "1.4", "0.3", 2],
        ["0.5", "0.4", 1, "0.6", "0.3"],
    ),
}
# And the ordering, the method and the confidence at which the limit is where an outcome leaves.
_CROSSINGS = [
    ([3, 3], ["0.802", "1.06"], ["3.5", "0.71"], "lep", "cls", "0.9"),
    ([1, 1], ["3.81", "3.34"], ["2.1", "0.11"], "lep", "cls", "0.9"),
    ([1, 2], [3, 1], [1, 1], "lep", "classical", "0.914"),
    ([2, 1, 2], ["3.35", "3.7", "1.76"], ["0.1", "1.8", "1.2"], "lhc", "classical", "0.95"),
    ([2, 2, 4], ["1.21", "2.01", "0.772"], ["3.1", "1.1", "3.3"], "lhc", "cls", "0.9"),
    ([2, 0], ["2.78", "3.43"], ["0.2", "1.8"], "lhc", "cls", "0.9"),
]
_KEYS = ("counts", "signals", "backgrounds", "ordering", "method", "confidence")


def ratio_cases() -> Iterator[tuple[str, Draft]]:
    for ordering, method in product(("lep", "lhc"), _METHODS):
        last = {"rate": 1} if method == "pvalue" else {"confidence": "0.95"}
        for name, inputs in _BOTH.items():
            case = dict(zip(_KEYS, (*inputs, ordering, method), strict=False))
            yield f"{ordering}-{method}-{name}", {**case, **last}
        for number, case in enumerate(islice(ratio_drafts(ordering, method, False, -1), _DRAWN), 1):
            yield f"{ordering}-{method}-{number:02}", case
    for method in _METHODS:
        drawn = islice(ratio_drafts("lep", method, True, -2), _DRAWN_UNCERTAIN)
        yield from (
            (f"lep-{method}-uncertain-{number}", case) for number, case in enumerate(drawn, 1)
        )
    for number, inputs in enumerate(_CROSSINGS, 1):
        case = dict(zip(_KEYS, inputs, strict=True))
        yield f"{case['ordering']}-crossing-{number}", {**case, "flags": ["crossing"]}
