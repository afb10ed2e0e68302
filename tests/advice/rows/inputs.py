"""Advice about files and their keywords."""

import io

import exactul
from tests.advice.files import FILES
from tests.advice.following import Advice, copy, drop, give, mend, switch, write
from tests.advice.rows.common import (
    INJECTIONS,
    ONE,
    PATCHES,
    WORKSPACE,
)

READING = [
    Advice(
        "with no role; write it like",
        "limit stray.csv --columns ttbar",
        give("--columns ttbar=background"),
    ),
    Advice(
        "--columns names",
        "limit stray.csv --columns ttbar=skip,ttbar=background",
        give("--columns ttbar=background"),
    ),
    Advice(
        "this is not a channel table",
        "limit foreign.csv",
        give("--columns wirk=efficiency,anzahl=count"),
    ),
    Advice(
        "gives both an efficiency and a signal",
        "limit both.csv --columns x=efficiency,y=signal",
        give("--columns x=skip,y=signal"),
    ),
    Advice(
        "a name of its own for each",
        "limit twice.csv --columns signal=signal",
        write("limit rivals.csv --columns bkg=background,bg=background"),
    ),
    Advice("appears twice, also as", "limit rivals.csv", copy("--columns")),
    Advice("unknown column; did you mean", "limit near.csv", copy("--columns")),
    Advice(
        ["would use it, and =skip", "--columns …"],
        "limit stray.csv",
        copy("--columns"),
        give("--columns ttbar=skip"),
    ),
    Advice("--columns is for a table", "limit case.json --columns x=skip", drop("--columns")),
    Advice("--patchset and --patch are for", "limit one.csv --patch a", drop("--patch")),
    Advice(
        "--as-gamma uses the nuisances",
        "limit inputs/wide-lnN.txt --as-gamma --nominal --digits 3",
        drop("--nominal"),
        drop("--as-gamma"),
    ),
    Advice(
        "--as-gamma replaces such",
        "limit inputs/wide-lnN.txt --digits 3",
        give("--as-gamma"),
        give("--nominal"),
    ),
    Advice(
        ["which --as-gamma has given another", "converted by --as-gamma"],
        "pvalue inputs/wide-lnN.txt --as-gamma --digits 3",
    ),
    Advice("--nominal holds it at", "limit free.txt", give("--nominal")),
    Advice(
        "number its process 0",
        "limit no-signal.txt",
        give("--signals 2"),
        mend("no-signal.txt", "process 1", "process 0"),
    ),
    Advice(
        "add one with --patchset",
        f"limit {WORKSPACE} --digits 2",
        give(f"{PATCHES} --patch a"),
        give("--signals 2"),
    ),
    Advice("needs --patch", f"limit {WORKSPACE} {PATCHES} --digits 2", give("--patch a")),
    Advice(
        "which --json shows", "limit summed.json --signals 2 --digits 2", give("--json"), stays=True
    ),
    Advice("exactul tally reads those", f"limit {INJECTIONS}/base.h5", switch("tally --far 1")),
]

TALLIES = [
    Advice(
        "scan --observed takes them",
        "tally found.csv --by amplitude --with-errors --output by.csv",
        write(
            "tally found.csv --with-errors -o all.csv",
            "scan by.csv --observed all.csv --counts 1,0,0 --digits 2",
        ),
    ),
    Advice(
        "With --by the table holds",
        "tally found.csv --by amplitude --events seen.csv --output by.csv",
        write("tally found.csv --events seen.csv -o all.csv", "scan by.csv --observed all.csv"),
        write("tally found.csv --by amplitude --events seen.csv --json -o by.json", "scan by.json"),
    ),
    Advice("name those that are with --pipelines", "tally vetoed.csv", give("--pipelines A,B")),
    Advice(
        "choose fewer pipelines",
        "tally found.csv",
        give("--pipelines A"),
        limits={"exactul.model.sizes.MAX_CHANNELS": 2},
    ),
    Advice(
        "as in --far 1 for one",
        "tally rated.csv",
        copy("--far"),
        give("--ifar 1"),
        give("--p-astro 0.5"),
    ),
    Advice("confirm that with --pipelines", "tally rated.csv --far 1", give("--pipelines cwb")),
    Advice(
        "has two thresholds",
        "tally rated.csv --far 1 --p-astro 0.5",
        give("--far cwb=1 --p-astro 0.5"),
    ),
    Advice("give --generated", "tally rated.csv --far 1", give("--generated 10")),
    Advice(
        "--generated is used instead",
        f"tally {INJECTIONS}/base.h5 --far 1 --generated 9999999",
        drop("--generated"),
    ),
    Advice(
        "give --population weights",
        "tally rated.csv --far 1 --generated 10 --by mass",
        give("--population volume"),
    ),
    Advice(
        "--livetime makes it a rate",
        "tally rated.csv --far 1 --population volume --output v.csv",
        write("limit v.csv --counts 0 --livetime 2"),
    ),
    Advice(
        "--with-errors adds none",
        "tally found.csv --background seen.csv --slides 2 --off-counts",
        give("--with-errors", "--off-counts"),
    ),
    Advice(
        "--far would judge them",
        f"tally {INJECTIONS}/o3_sentinel.hdf5 --p-astro 0.5",
        give("--far 1", "--p-astro"),
    ),
]

KEYWORDS = [
    Advice(
        "this is one relative error",
        "limit differing.csv",
        mend("differing.csv", "signal_uncertainty", "signal_error"),
    ),
    Advice("write it with % to confirm", "limit bare.csv", mend("bare.csv", "0.1", "10%")),
    Advice(
        "write it with % to confirm",
        "limit bare.csv",
        mend("bare.csv", "signal uncertainty", "signal_error"),
    ),
    Advice("give them as signal_errors", "limit shared.csv", write("limit errors.json")),
    Advice("PyCBC's own files", "tally pycbc.hdf --far 1", write("tally rated.csv --far 1")),
    Advice(
        "or name columns far_NAME", "tally ranks.csv --far 1", mend("ranks.csv", "rank_", "far_")
    ),
    Advice(
        "give each its own as factors",
        "combine tenth.json fifth.json --livetimes 1,1",
        write("combine factor.json case.json --livetimes 1,1"),
    ),
    Advice(
        "give livetimes",
        "combine one.csv two.csv",
        write("combine one.csv two.csv --livetimes 1,2"),
    ),
    Advice(
        "If these are expected events", "limit over.csv", mend("over.csv", "efficiency", "signal")
    ),
    Advice(
        "as off_counts and off_scales",
        "limit lopsided.csv",
        mend("lopsided.csv", "background\n1,1,1 +0.5 -0.2", "off_count,off_scale\n1,1,4,0.2"),
    ),
    Advice(
        "for an empty sideband give",
        f"limit {ONE} --backgrounds 0+-0.1",
        write(f"limit {ONE} --off-counts 0 --off-scales 0.1"),
    ),
    Advice("give a list, or use ordering", "limit or.json", mend("or.json", "weights", "ordering")),
    Advice(
        "give both as factors",
        "limit --counts 0,0 --signals 1,1 --signal-uncertainty 50% --signal-errors 0,100%",
        write("limit factors.json"),
    ),
]

IN_PYTHON = {
    "give what upper_limit returns": (
        lambda: exactul.explain(exactul.pvalue(exactul.Experiment([1], [1]), [1])),
        lambda: exactul.explain(exactul.upper_limit(exactul.Experiment([1], [1]), [1])),
    ),
    "see read_case_file": (
        lambda: exactul.read_experiment_file(io.StringIO(FILES["at95.json"])),
        lambda: exactul.read_case_file(io.StringIO(FILES["at95.json"]))["confidence"],
    ),
}
"""What provokes each message that only Python can get, and what follows it."""
