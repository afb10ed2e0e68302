"""A counting datacard of CMS Combine, as a case.

The format is described in Combine's manual, under "Preparing the datacard". Where that is silent,
this follows what Combine's parser does.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from typing import Any, NamedTuple

from exactul.files.datacard.lines import KINDS, PER_PROCESS, Nuisances
from exactul.files.formats import Reading
from exactul.files.nuisances import Component, counts_of
from exactul.model.numbers import read_number
from exactul.runtime.errors import InputError, located, quoted, warn
from exactul.tabular.cells import is_number

_LAYOUT = ("imax", "jmax", "kmax", "bin", "observation", "process", "rate", "shapes")
_NO_SHAPES = (
    "this datacard takes its shapes from ROOT files, which exactul does not read; fit it with "
    "Combine, or write each bin as a channel of a counting card"
)


class _Line(NamedTuple):
    place: str
    words: list[str]


def recognises(lines: Sequence[str]) -> bool:
    starts = [words[0].lower() for line in lines if len(words := line.split()) > 1]
    return "imax" in starts or (starts.count("process") == 2 and "rate" in starts)


def read(name: str, lines: Iterable[str], reading: Reading) -> dict[str, Any]:
    """Processes numbered 0 or below are the signal."""
    layout, others = _sorted_lines(name, lines)
    for place, words in layout["shapes"]:
        if words[2:3] != ["FAKE"]:
            raise InputError(f"{place}: {_NO_SHAPES}")
    bins, components = _components(name, layout)
    if not (any(c.is_signal for c in components) or reading.signals or reading.efficiencies):
        raise InputError(
            f"{layout['process'][-1].place}: there is no signal; number its process 0, or give "
            "--signals"
        )
    _check_sizes(layout, bins, components, others)
    nuisances = Nuisances(bins, components)
    for place, words in others:
        with located(place):
            nuisances.read(words)
    with located(name):
        case = nuisances.case(reading)
    for place, words in layout["observation"]:
        with located(place):
            if "-1" in words:
                raise InputError(_NO_SHAPES)
            if len(words) != len(bins):
                raise InputError(f"there are {len(words)} observations, for {len(bins)} bins")
            case.update(counts_of(words, reading))
    return case


def _sorted_lines(name: str, lines: Iterable[str]) -> tuple[dict[str, list[_Line]], list[_Line]]:
    """Those of the layout, and those of nuisances. Above the rates, any other line is a title."""
    layout: defaultdict[str, list[_Line]] = defaultdict(list)
    others = []
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].split()
        place = f"{name}, line {number}"
        if not words or re.match("--|==", words[0]):
            continue
        is_nuisance = len(words) > 2 and words[1] in KINDS
        if words[0].lower() in _LAYOUT and not (is_nuisance and layout["rate"]):
            layout[words[0].lower()].append(_Line(place, words[1:]))
        elif layout["rate"] and len(words) > 1:
            others.append(_Line(place, words))
        elif is_nuisance or layout["rate"] or _is_like_a_line(words):
            warn(f"{place}: Combine passes over this line, so it is not used")
    return layout, others


def _is_like_a_line(words: list[str]) -> bool:
    """As a misspelt ``observed 5`` is, unlike a title."""
    if len(words) < 2:
        return False
    are_entries = all(word == "-" or is_number(word) for word in words[1:])
    is_misspelt = bool(get_close_matches(words[0].lower(), (*_LAYOUT, "data")))
    return words[1] in KINDS or (are_entries and (is_misspelt or len(words) > 2))


def _components(name: str, layout: dict[str, list[_Line]]) -> tuple[list[str], list[Component]]:
    sizes = [len(layout[key]) for key in ("process", "rate", "bin", "observation")]
    if sizes[:2] != [2, 1] or sizes[2] not in (1, 2) or sizes[3] > 1:
        most = {"process": 2, "rate": 1, "bin": 2, "observation": 1}
        surplus = [line for key, size in most.items() for line in layout[key][size:]]
        raise InputError(
            f"{surplus[0].place if surplus else name}: a datacard needs one bin line, two "
            "process lines and one rate line, and may have one observation line with its own "
            "bin line"
        )
    columns, names, numbers, rates = layout["bin"][-1], *layout["process"], layout["rate"][0]
    if not all(re.fullmatch(r"[-+]?\d+", word) for word in numbers.words):
        names, numbers = numbers, names
    for place, words in (names, numbers, rates):
        if len(words) != len(columns.words):
            raise InputError(
                f"{place}: there are {len(words)} entries, for {len(columns.words)} columns"
            )
    bins = list(dict.fromkeys(layout["bin"][0].words))  # In the order in which they appear.
    if {*bins} != {*columns.words}:
        raise InputError(f"{layout['bin'][0].place}: these are not the bins of the processes below")

    found: dict[tuple[str, str], Component] = {}
    kinds: dict[str, bool] = {}
    for home, process, number, rate in zip(
        *(line.words for line in (columns, names, numbers, rates)), strict=True
    ):
        with located(numbers.place):
            is_signal = read_number(number, f"the number of {process}") <= 0
            if kinds.setdefault(process, is_signal) != is_signal:
                raise InputError(
                    f"{quoted(process)} is signal in one bin and background in another"
                )
        with located(rates.place):
            if (events := read_number(rate, f"the rate of {process}")) == -1:
                raise InputError(_NO_SHAPES)
            if (home, process) in found:
                raise InputError(f"{quoted(process)} is twice in the bin {quoted(home)}")
        found[home, process] = Component(bins.index(home), process, is_signal, events)
    return bins, list(found.values())


def _check_sizes(
    layout: dict[str, list[_Line]],
    bins: list[str],
    components: list[Component],
    others: list[_Line],
) -> None:
    """A card that was cut short is caught here."""
    kinds = [words[1] for _, words in others]
    sizes = {"imax": len(bins), "jmax": len({component.name for component in components}) - 1}
    if "edit" not in kinds:
        sizes["kmax"] = sum(kind in (*PER_PROCESS, "param", "constr") for kind in kinds)
    for key, size in sizes.items():
        for place, words in layout[key]:
            if (stated := "".join(words[:1])) not in ("*", str(size)):
                fault = f"{place}: {key} is {quoted(stated)}, but the card has {size}"
                if key == "imax" or (key == "kmax" and stated.isdigit() and int(stated[:9]) > size):
                    raise InputError(f"{fault}; check that it is whole, or write *")
                warn(fault)
