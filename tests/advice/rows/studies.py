"""Advice about paths, scans, tables and batches."""

from concurrent.futures import BrokenExecutor

from exactul.runtime.budget import OverBudget
from tests.advice.following import Advice, again, copy, drop, give, switch, write
from tests.advice.rows.common import (
    PATCHES,
    SCAN,
    TABLE,
    TO_ZERO,
    TWO,
    WORKSPACE,
    raising,
    stopped_after_one,
)

JUMPS = [
    Advice(
        "the path has no start",
        "jumps --counts 1,0 --to 0.8,0.2",
        give("--from 0.6,0.4"),
        write("jumps one.csv --to 0.8,0.2"),
    ),
    Advice(
        "--to names its channels",
        "jumps --counts 1,0 --from 0.6,0.4 --to A=0.8,B=0.2",
        give("--channels A,B"),
        give("--from A=0.6,B=0.4"),
    ),
    Advice("change this with --cutoff", TO_ZERO, give("--cutoff 1e-3"), stays=True),
    Advice("leave out the small jumps", f"{TO_ZERO} --cutoff 0", copy("--cutoff")),
    Advice("which moves no breakpoint", f"{TO_ZERO} --backgrounds 1+-0.1,0", give("--nominal")),
    Advice("give --within below", f"fragility {TWO} --within 5", give("--within 5%")),
    Advice(
        "leave out --within",
        f"fragility {TWO} --within 5%",
        drop("--within"),
        limits={"exactul.discontinuities.error_box.limit_bounds": raising(OverBudget)},
    ),
    Advice(
        "--least … works",
        "map --counts 1,0,0 --least 0.01 --digits 2",
        copy("--least"),
        limits={"exactul.discontinuities.jump_map.MAX_LINES": 30},
    ),
]

SCANS = [
    Advice("has no column …; check", f"{SCAN} --columns C=skip", give("--columns mass=parameter")),
    Advice(
        "For a blind analysis",
        "scan masses.csv --digits 2",
        give("--counts 1,0"),
        give("--observed one.csv"),
        give("--expected"),
    ),
    Advice(
        "the table has its own",
        "scan varied.csv --counts 1,0 --backgrounds 1,1",
        drop("--backgrounds"),
    ),
    Advice(
        "is read as a channel with no events",
        "scan wide.csv --counts A=1",
        copy("--columns"),
        give("--columns width=skip"),
    ),
    Advice(
        "are used on every row", "scan masses.csv --observed weighted.csv", give("--ordering eff")
    ),
    Advice("too; leave out --jumps", "scan varied.csv --counts 1,0 --jumps", drop("--jumps")),
    Advice(
        "jumps are those of an observed",
        "scan masses.csv --expected --digits 2 --jumps",
        drop("--jumps"),
    ),
    Advice("give --counts for the rest", "scan counted.csv", give("--counts B=0")),
    Advice(
        "a scan in JSON needs",
        "scan case.json --counts 1,0",
        write(
            "tally found.csv --by amplitude --json --output by.json", "scan by.json --counts 1,0,0"
        ),
    ),
    Advice("leave out --parameter", "scan scan.json --counts 1 --parameter y", drop("--parameter")),
    Advice("is a pipeline; add a column", "scan late.csv --counts 1,0,0", give("--parameter x")),
    Advice(
        "name a grid's other parameter",
        "scan grid.csv --counts 1",
        give("--columns width=parameter"),
    ),
    Advice(
        "scan runs every patch", f"scan {WORKSPACE} {PATCHES} --patch a --digits 2", drop("--patch")
    ),
    Advice(
        "run it alone, with",
        f"scan {WORKSPACE} --patchset recounted.json --digits 2",
        switch("limit --patch b"),
    ),
]

TABLES = [
    Advice(
        "need no counts; use",
        "table blind.csv --vary method=cls,central --expected --digits 2",
        give("--counts 1,0"),
        copy("--vary"),
    ),
    Advice(
        "are no counts; use --counts, or --vary",
        "table blind.csv --each-row --digits 2",
        copy("--vary"),
    ),
    Advice("a table needs an axis", "table one.csv --digits 2", give("--each-row")),
    Advice("a table needs an axis", "table --digits 2", copy("--vary")),
    Advice("a table needs an axis", f"table {TWO} --digits 2", copy("--vary")),
    Advice(
        "are no counts; use --counts, or --vary",
        "table blind.csv --vary cl=0.9,0.95 --digits 2",
        copy("--vary"),
    ),
    Advice("a table needs an axis", "table one.csv --digits 2", copy("--vary")),
    Advice(
        "the weights stay as given",
        "table weighted.csv --vary A.efficiency=0.1,0.2 --digits 2",
        copy("--ordering"),
    ),
    Advice(
        "--expected is for the upper limits of",
        f"{TABLE} --method central --expected",
        drop("--expected"),
    ),
    Advice(
        "are no counts; use --counts, or --vary",
        "table --vary background=0,1 --digits 2",
        give("--counts 1"),
        copy("--vary"),
    ),
    Advice(
        "an axis is for every row",
        "table regions.csv --each-row --vary A.count=0,1 --digits 2",
        write("table regions.csv --each-row --vary count=0,1 --digits 2"),
    ),
    Advice(
        "if each channel is a search of its own",
        "table regions.csv --vary cl=0.9,0.95 --digits 2",
        give("--each-row"),
        give("--signals 1,2"),
        give("--efficiencies 0.1,0.2"),
    ),
    Advice("takes the place of", f"{TABLE} --counts 3", drop("--counts")),
    Advice(
        "larger than a workbook",
        f"{TABLE} --output t.xlsx",
        give("--format csv", "--output"),
        limits={"exactul.tabular.workbook._MOST_ROWS": 1},
    ),
]

BATCHES = [
    Advice("--resume needs the file", "batch cases.jsonl --jobs 1 --resume", copy("--output")),
    Advice(
        "--jobs and --scheduler",
        "batch cases.jsonl --jobs 1 --scheduler unused",
        drop("--scheduler"),
    ),
    Advice("each row is taken as a case", "batch rows.csv --jobs 1", give("--each-row")),
    Advice("each row is taken as a case", "batch yields.csv --jobs 1", give("--one-experiment")),
    Advice(
        "the rows are taken as the channels",
        "batch unnamed.csv --jobs 1",
        give("--each-row"),
        give("--one-experiment"),
    ),
    Advice(
        "--each-row is for a table", "batch cases.jsonl --jobs 1 --each-row", drop("--each-row")
    ),
    Advice(
        "discard it with --restart",
        "batch cases.jsonl --jobs 1 --output other.jsonl",
        give("--restart"),
    ),
    Advice(
        "if it has an --output",
        "batch cases.jsonl --jobs 2 --output out.jsonl",
        again,
        faults={"exactul.runtime.workers.ProcessPoolExecutor.submit": raising(BrokenExecutor)},
    ),
    Advice("for several, use exactul batch", "limit cases.jsonl", switch("batch --jobs 1")),
    Advice(
        "make some with exactul batch",
        "verify empty.jsonl",
        write("batch cases.jsonl -j 1 -o r.jsonl", "verify r.jsonl -j 1"),
    ),
    Advice(
        "make records with exactul batch",
        "verify cases.jsonl -j 1",
        write("batch cases.jsonl -j 1 -o r.jsonl", "verify r.jsonl -j 1"),
    ),
    Advice(
        "or table --json",
        "verify rows.csv",
        write("batch rows.csv -j 1 -o r.jsonl", "verify r.jsonl -j 1"),
        write("table rows.csv --each-row --json -o r.jsonl", "verify r.jsonl -j 1"),
    ),
    Advice(
        "add --from-line",
        "verify inputs/record.json",
        copy("--from-line"),
        faults={"exactul.cli.verify._verdicts": stopped_after_one},
    ),
]
