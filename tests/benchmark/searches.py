"""Real searches as whole commands with no option, in units of the baseline's time on three."""

import json
from decimal import Decimal

from tests.benchmark.measure import row, run_exactul
from tests.benchmark.workloads import in_units, load, unit

INPUTS = ("counts", "efficiencies", "signals", "backgrounds", "confidence", "method")


def cases():
    for name, search in load("searches").items():
        yield name, {key: search[key] for key in INPUTS if key in search}


def digits_and_units(command, case, *options):
    seconds, peak, output = run_exactul(command, "-", "--json", *options, stdin=json.dumps(case))
    answer = json.loads(output)
    return (
        answer.get("digits") or len(Decimal(answer["median"]).as_tuple().digits),
        in_units(seconds),
        f"{peak:.0f}",
    )


def main():
    print(f"One unit is {unit():.2f} s.\n")
    uncertain = ("uncertain: digits", "units")
    row(
        "search",
        "bins",
        "events",
        "digits",
        "units",
        "peak MB",
        *uncertain,
        "verified: digits",
        "units",
    )
    for name, case in cases():
        errors = {
            "background_uncertainties": ["20%"] * len(case["counts"]),
            "signal_uncertainty": "10%",
        }
        row(
            name,
            len(case["counts"]),
            f"{sum(case['counts']):,}",
            *digits_and_units("limit", case),
            *digits_and_units("limit", case | errors)[:2],
            *digits_and_units("limit", case, "--verify")[:2],
        )
    print()
    row("search", "expected, EFF: digits", "units", "expected, LLR: digits", "units")
    for name, case in cases():
        if load("searches")[name]["source"] != "made up":
            del case["counts"]
            both = (digits_and_units("expected", case, "--ordering", o)[:2] for o in ("eff", "llr"))
            row(name, *(cell for cells in both for cell in cells))
