"""A counting datacard of CMS Combine, as a case.

The format is described in Combine's manual, under "Preparing the datacard".
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from fractions import Fraction
from typing import Any, NamedTuple

from exactul.files.formats import Reading
from exactul.model.numbers import read_count, read_non_negative, read_number, show
from exactul.records.overlay import left_out
from exactul.runtime.errors import InputError, located, quoted, warn

_LAYOUT = ("imax", "jmax", "kmax", "bin", "observation", "process", "rate", "shapes")
_NOT_COUNTED = ("rateParam", "extArg", "flatParam", "discrete", "group", "autoMCStats", "edit")
_NO_SHAPES = (
    "this datacard takes its shapes from ROOT files, which exactul does not read; write each bin "
    "as a channel of a counting card, or of a table"
)


class _Line(NamedTuple):
    place: str
    words: list[str]


@dataclass
class _Process:
    """One column of the card."""

    bin: str
    name: str
    is_signal: bool
    rate: Fraction


def recognises(lines: Sequence[str]) -> bool:
    starts = [words[0].lower() for line in lines if len(words := line.split()) > 1]
    return "imax" in starts or (starts.count("process") == 2 and "rate" in starts)


def read(name: str, lines: Iterable[str], reading: Reading) -> dict[str, Any]:
    """Processes numbered 0 or below are the signal. A ``gmN`` line is a sideband."""
    layout: defaultdict[str, list[_Line]] = defaultdict(list)
    nuisances, nominal = [], reading.nominal
    for number, line in enumerate(lines, 1):
        words = line.partition("#")[0].split()
        if not words or re.fullmatch("-{2,}|={2,}", words[0]) or words[0] == "Combination":
            continue
        key = words[0].lower()
        if key in _LAYOUT:
            layout[key].append(_Line(f"{name}, line {number}", words[1:]))
        else:
            nuisances.append(_Line(f"{name}, line {number}", words))
    for place, words in layout["shapes"]:
        if words[2:3] != ["FAKE"]:
            raise InputError(f"{place}: {_NO_SHAPES}")
    processes = _processes(name, layout)
    bins, counts = _observations(layout, processes)
    _check_sizes(layout, bins, processes, nuisances)
    sidebands: dict[str, tuple[int, Fraction]] = {}
    unused = []
    for place, words in nuisances:
        with located(place):
            if len(words) < 2:
                raise InputError(f"{quoted(words[0])} is no line of a datacard; remove it")
            if words[1] == "rateParam":
                _scale(words, processes)
            if words[1] == "gmN" and not nominal:
                unused += _take_sideband(words, processes, sidebands)
            elif words[1] != "group":  # A group only names other nuisances.
                unused.append(f"{words[0]} ({words[1]})")
    with located(name):
        left_out(list(dict.fromkeys(unused)), nominal)
    sums: defaultdict[tuple[str, bool], Fraction] = defaultdict(Fraction)
    for process in processes:
        sums[process.bin, process.is_signal] += process.rate
    case: dict[str, Any] = {
        "channels": bins,
        "signals": [show(sums[each, True]) for each in bins],
        "backgrounds": [show(sums[each, False]) for each in bins],
    }
    if sidebands:
        pairs = [sidebands.get(each, (0, Fraction(0))) for each in bins]
        case["off_counts"], case["off_scales"] = map(list, zip(*pairs, strict=True))
    return case if counts is None else {**case, "counts": counts}


def _processes(name: str, layout: dict[str, list[_Line]]) -> list[_Process]:
    sizes = [len(layout[key]) for key in ("process", "rate", "bin", "observation")]
    if sizes[:2] != [2, 1] or sizes[2] not in (1, 2) or sizes[3] > 1:
        raise InputError(
            f"{name}: a datacard needs one bin line, two process lines and one rate line, and may "
            "have one observation line with its own bin line"
        )
    bins, names, numbers, rates = layout["bin"][-1], *layout["process"], layout["rate"][0]
    if not all(re.fullmatch(r"[-+]?\d+", word) for word in numbers.words):
        names, numbers = numbers, names
    for place, words in (names, numbers, rates):
        if len(words) != len(bins.words):
            raise InputError(
                f"{place}: there are {len(words)} entries, for {len(bins.words)} columns"
            )
    processes: dict[tuple[str, str], _Process] = {}
    columns = zip(bins.words, names.words, numbers.words, rates.words, strict=True)
    for bin_name, process, number, rate in columns:
        with located(numbers.place):
            is_signal = read_number(number, f"the number of {process}") <= 0
        with located(rates.place):
            if (events := read_number(rate, f"the rate of {process}")) == -1:
                raise InputError(_NO_SHAPES)
            if (bin_name, process) in processes:
                raise InputError(f"{quoted(process)} is twice in the bin {quoted(bin_name)}")
        processes[bin_name, process] = _Process(bin_name, process, is_signal, events)
    if not any(process.is_signal for process in processes.values()):
        raise InputError(f"{numbers.place}: there is no signal; number its process 0")
    return list(processes.values())


def _observations(
    layout: dict[str, list[_Line]], processes: list[_Process]
) -> tuple[list[str], list[int] | None]:
    used = list(dict.fromkeys(process.bin for process in processes))
    if len(layout["bin"]) == 1:  # Old cards number their bins, and observe them in that order.
        bins = sorted(used, key=lambda b: (len(b), b)) if all(map(str.isdigit, used)) else used
    elif sorted(bins := layout["bin"][0].words) != sorted(used):
        raise InputError(f"{layout['bin'][0].place}: these are not the bins of the processes below")
    for place, words in layout["observation"]:
        with located(place):
            if "-1" in words:
                raise InputError(_NO_SHAPES)
            if len(words) != len(bins):
                raise InputError(f"there are {len(words)} observations, for {len(bins)} bins")
            return bins, [read_count(word, "an observation") for word in words]
    return bins, None


def _check_sizes(
    layout: dict[str, list[_Line]],
    bins: list[str],
    processes: list[_Process],
    nuisances: list[_Line],
) -> None:
    """A card that was cut short is caught here."""
    sizes = {
        "imax": len(bins),
        "jmax": len({process.name for process in processes}) - 1,
        "kmax": sum(words[1:2] != [] and words[1] not in _NOT_COUNTED for _, words in nuisances),
    }
    for key, size in sizes.items():
        for place, words in layout[key]:
            if words[:1] not in (["*"], [str(size)]):
                fault = f"{place}: {key} is {quoted(''.join(words[:1]))}, but the card has {size}"
                if key == "imax" or (
                    key == "kmax" and words and words[0].isdigit() and int(words[0][:9]) > size
                ):
                    raise InputError(f"{fault}; check that it is whole, or write *")
                warn(fault)


def _scale(words: list[str], processes: list[_Process]) -> None:
    """With no fit, a rate parameter stays at its initial value."""
    if len(words) < 5:
        raise InputError("a rateParam needs a bin, a process and an initial value")
    factor = read_non_negative(words[4], f"the initial value of the rateParam {words[0]}")
    for process in processes:
        if fnmatchcase(process.bin, words[2]) and fnmatchcase(process.name, words[3]):
            process.rate *= factor


def _take_sideband(
    words: list[str], processes: list[_Process], sidebands: dict[str, tuple[int, Fraction]]
) -> list[str]:
    """Move the processes of a gmN line into their bin's sideband, or say why that cannot be."""
    name, entries = words[0], words[3 : 3 + len(processes)]
    if len(entries) < len(processes):
        raise InputError(f"{name} needs the sideband's events, and an entry for each column")
    events = read_count(words[2], f"the sideband of {name}")
    scales = [
        Fraction(0) if not e.strip("-") else read_non_negative(e, f"a factor of {name}")
        for e in entries
    ]
    affected = [(process, scale) for process, scale in zip(processes, scales, strict=True) if scale]
    bins = {process.bin for process, _ in affected}
    if not bins:
        warn(f"{name} (gmN) affects no process, and is not used")
        return []
    for is_beyond, reason in (
        (any(process.is_signal for process, _ in affected), "on a signal"),
        (len(bins) > 1, "shared by several bins"),
        (bool(bins & sidebands.keys()), "beside another in its bin"),
    ):
        if is_beyond:
            return [f"{name} (gmN {reason})"]
    for process, scale in affected:
        # Rates are rounded, so Combine too allows them to be 5% away.
        if abs(events * scale - process.rate) > max(
            process.rate / 20, scale / 20, Fraction(1, 1000)
        ):
            raise InputError(
                f"{name} gives {process.name} {events} × {show(scale)} events, but its rate is "
                f"{show(process.rate)}; make them agree"
            )
        process.rate = Fraction(0)
    sidebands[bins.pop()] = events, sum((scale for _, scale in affected), Fraction(0))
    return []
