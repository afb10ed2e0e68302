"""Shared factors, a converted datacard, and pyhf's asymptotic limit on the public searches."""

import json
from fractions import Fraction
from functools import partial
from random import Random

import pyhf
from scipy.optimize import brentq

from exactul import Experiment, upper_limit
from tests.benchmark.measure import best_times, row, run_exactul
from tests.benchmark.searches import cases
from tests.benchmark.workloads import in_units, load


def with_factors(number):
    """susy-56. Each factor has 20% on a random part of the background of every bin."""
    case, random = dict(cases())["susy-56"], Random(1)
    parts = (
        [str(Fraction(b) * random.randint(0, 100) / (100 * number)) for b in case["backgrounds"]]
        for _ in range(number)
    )
    return json.dumps(case | {"factors": [{"uncertainty": "0.2", "backgrounds": p} for p in parts]})


def three_bins(number):
    """15 events. Each factor has 30% on a small part of the background of every bin."""
    random = Random(1)
    parts = ([f"{random.uniform(0, 0.4) / number:.3g}" for _ in range(3)] for _ in range(number))
    case = {"counts": [5, 5, 5], "signals": [1, 2, 3], "backgrounds": [5, 5, 5]}
    return json.dumps(case | {"factors": [{"uncertainty": "0.3", "backgrounds": p} for p in parts]})


def uncertain_bins(number):
    """Each has its own error, of 5% to 30%."""
    random = Random(1)
    backgrounds = [round(random.uniform(0.1, 5), 2) for _ in range(number)]
    case = {
        "counts": [round(background) for background in backgrounds],
        "signals": [f"{random.uniform(0.01, 1):.3g}" for _ in backgrounds],
        "backgrounds": backgrounds,
        "background_uncertainties": [f"{random.randint(5, 30)}%" for _ in backgrounds],
    }
    return json.dumps(case)


def datacard():
    """susy-14, with its background split among three processes, and 20 lnN lines."""
    case, random = dict(cases())["susy-14"], Random(1)
    bins = [f"b{number}" for number in range(len(case["counts"]))]
    signals = case.get("signals") or case["efficiencies"]
    rates = (
        float(Fraction(rate))
        for signal, background in zip(signals, case["backgrounds"], strict=True)
        for rate in (signal, *[Fraction(background) / 3] * 3)
    )
    lines = [
        ["imax *\njmax *\nkmax *\nbin", *bins],
        ["observation", *case["counts"]],
        ["bin", *(name for name in bins for _ in range(4))],
        ["process", *["signal", "top", "w", "z"] * len(bins)],
        ["process", *[0, 1, 2, 3] * len(bins)],
        ["rate", *(f"{rate:.4g}" for rate in rates)],
    ]
    for number in range(20):
        entries = random.choices(["-", "-", "1.02", "1.05", "1.1"], k=4 * len(bins))
        lines.append([f"n{number} lnN", *entries])
    return "\n".join(" ".join(map(str, line)) for line in lines)


def asymptotic_limit(signals, backgrounds, counts, near):

    model = pyhf.simplemodels.uncorrelated_background(
        signals, backgrounds, [b / 10 for b in backgrounds]
    )
    bounds = model.config.suggested_bounds()
    bounds[model.config.poi_index] = (0, 30 * near)
    start = model.config.suggested_init()
    start[model.config.poi_index] = near
    cls = partial(pyhf.infer.hypotest, data=counts + model.config.auxdata, pdf=model)

    return brentq(
        lambda mu: cls(mu, init_pars=start, par_bounds=bounds) - 0.05, near / 2, 2 * near, rtol=1e-3
    )


def main():
    row("case", "digits", "units", "peak MB")
    llr = ("--ordering", "llr", "--method", "cls", "--confidence", "0.95")
    for name, line, text in (
        ("a datacard of 14 bins and 20 `lnN`, LLR", ("limit", "--as-gamma", *llr), datacard()),
        ("its bands", ("expected", "--as-gamma", *llr, "--digits", 3), datacard()),
        *(
            (f"`susy-56` with {n} factors, EFF", ("limit", "--digits", 4), with_factors(n))
            for n in (5, 50, 500)
        ),
        *(
            (f"three bins with {n:,} factors", ("limit", "--digits", 4), three_bins(n))
            for n in (200, 500, 2000)
        ),
        ("4,096 uncertain bins", ("limit", "--digits", 4), uncertain_bins(4096)),
    ):
        seconds, peak, output = run_exactul(*line, "-", "--json", stdin=text)
        row(name, json.loads(output).get("digits", 3), in_units(seconds), f"{peak:.0f}")
    print()
    row("search", "exactul, ms", "pyhf, ms", "ratio", "exactul's limit over pyhf's")
    for name, case in cases():
        if load("searches")[name]["source"] != "made up":
            signals, backgrounds = case.get("signals") or case["efficiencies"], case["backgrounds"]

            def ours(signals=signals, backgrounds=backgrounds, counts=case["counts"]):
                search = Experiment(
                    signals=signals, backgrounds=backgrounds, background_uncertainties="10%"
                )
                return float(upper_limit(search, counts, "llr", "0.95", 6, method="cls"))

            floats = (
                [max(float(Fraction(x)), 1e-9) for x in each] for each in (signals, backgrounds)
            )
            theirs = partial(asymptotic_limit, *floats, case["counts"], limit := ours())
            own, other = best_times(ours, theirs)
            times = f"{own * 1e3:.0f}", f"{other * 1e3:.0f}", f"{own / other:.2g}"
            row(name, *times, f"{limit / theirs():.2f}")
