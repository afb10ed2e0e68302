"""Every message that names an option or a command, and what following it means."""

import io
from concurrent.futures import BrokenExecutor

import exactul
from exactul.runtime.budget import OverBudget
from exactul.verifier import OutOfReach
from tests.advice.files import FILES
from tests.advice.following import Advice, again, copy, drop, give, mend, paste, switch, write

ONE = "--counts 1 --efficiencies 1"
TWO = "--counts 1,0 --efficiencies 0.6,0.2"
RATIO = "--counts 1,1 --signals 2,1 --backgrounds 1,2 --digits 3"
SIGNALS = "1.23457,2.71829,3.14159,0.577213"
LONG = f"--counts 9,9,9,9 --signals {SIGNALS} --backgrounds 8,8,8,8"
UNCOUNTED = f"--signals {SIGNALS},1.41421,1.73205,0.30103 --backgrounds 18,28,8,8,11,30,6"
LARGE = f"--counts 49,59,49,49 --signals {SIGNALS} --backgrounds 48,58,48,48"
OF_CODE = "coverage --code mine:right --efficiencies 1"
FEW_OUTCOMES = {"exactul.checking.code_coverage.MOST_OUTCOMES": 30}
TO_ZERO = "jumps --counts 1,0 --from 0.6,0.4 --to 1,0 --digits 3"
SCAN = "scan masses.csv --counts 1,0 --digits 3"
TABLE = "table --vary count=0:1 --digits 3"
WORKSPACE = "inputs/workspaces/bkg.json"
PATCHES = "--patchset inputs/workspaces/ps_good.json"
INJECTIONS = "inputs/injections"


def raising(error):
    def fail(*_, **__):
        raise error

    return fail


OUT_OF_REACH = {"exactul.verifier.verify": raising(OutOfReach("it is too large"))}


def stopped_after_one(*_):
    yield 1, 0, ""
    raise KeyboardInterrupt


OPTIONS = [
    Advice(
        "stand for each other",
        f"limit {ONE} --digits 3 --decimals 2",
        drop("--digits"),
        drop("--decimals"),
    ),
    Advice("give it once", f"limit {ONE} --cl 0.9 --cl 0.95", give("--confidence 0.95", "--cl")),
    Advice(
        "--json and --format", f"limit {ONE} --json --format csv", drop("--json"), drop("--format")
    ),
    Advice("is written as", "batch cases.jsonl -j 1 --output out.csv", copy("--format")),
    Advice("a workbook cannot be printed", f"limit {ONE} --format xlsx", copy("--output")),
    Advice("is for a picture", f"limit {ONE} --title Mine", give("--plot p.svg")),
    Advice(
        "says how a file is read",
        f"limit {ONE} --columns x=skip",
        write("limit both.csv --columns x=skip,y=signal"),
    ),
    Advice(
        "use --efficiencies or --signals, or …",
        "limit --counts 1,0",
        give("--efficiencies 0.6,0.2"),
        give("--signals 3,1"),
    ),
    Advice("there are no counts; use --counts, or …", "limit blind.csv", give("--counts 1,0")),
    Advice("exactul table … --each-row", "limit regions.csv", paste("table")),
    Advice(
        "give it as signals (--signals",
        "limit --counts 1 --efficiencies 4",
        give("--signals 4", "--efficiencies"),
    ),
    Advice(
        "use exactul expected, which needs none",
        "limit inputs/asimov.txt --digits 2",
        switch("expected"),
    ),
    Advice(
        "If the counts are blinded",
        "limit inputs/blinded.txt --method cls --digits 2",
        switch("expected"),
    ),
    Advice(
        "--as-meant does that",
        "limit --counts 1,0 --efficiencies 0.2727272727272727,1/11",
        give("--as-meant"),
    ),
    Advice("--nominal leaves out …", f"limit {ONE} --backgrounds 1+-0.1 --nominal"),
    Advice(
        "the method … is for …; for …", "limit fc.json", give("--method cls"), switch("interval")
    ),
    Advice(
        "memory ran out",
        f"limit {ONE}",
        give("--budget 1e7"),
        faults={"exactul.records.case.solved": raising(MemoryError)},
    ),
    Advice(
        "--ordering and --weights both",
        "combine one.csv two.csv --livetimes 1,2 --ordering or --weights 1,1,1,2",
        drop("--ordering"),
        drop("--weights"),
    ),
    Advice(
        "disagree about the",
        "combine at95.json at68.json --livetimes 1,2",
        give("--confidence 0.9"),
    ),
    Advice(
        "say nothing of how the data sets compare",
        "combine one.csv weighted.csv --livetimes 1,2",
        give("--ordering or"),
        give("--weights 1,1,1,2"),
    ),
]

METHODS = [
    Advice(
        "The upper limit is 0 to these",
        "limit --counts 0 --backgrounds 2.3 --decimals 1",
        give("--digits 3", "--decimals"),
    ),
    Advice("a lower limit has the", f"limit {ONE} --side lower --method cls", copy("--method")),
    Advice(
        "--expected is for upper limits", f"limit {ONE} --side lower --expected", drop("--expected")
    ),
    Advice("leave out --plot", f"limit {ONE} --side lower --plot p.svg", drop("--plot")),
    Advice("is never empty, but", "limit --counts 0 --backgrounds 3", copy("--method")),
    Advice(
        "is never empty, but",
        "limit --counts 0,0 --signals 1,2 --backgrounds 3,1 --ordering lhc --digits 3",
        copy("--method"),
    ),
    Advice(
        "The lower limit is 0 to these",
        "limit --counts 2 --backgrounds 0.5 --side lower --decimals 1",
        give("--digits 3", "--decimals"),
    ),
    Advice(
        "is much more sensitive here",
        "limit --counts 100,1 --signals 5,4 --backgrounds 100,1 --digits 3",
        copy("--ordering"),
    ),
    Advice(
        "is much more sensitive here",
        "discovery --signals 5,4 --backgrounds 100,1 --digits 2",
        copy("--ordering"),
    ),
    Advice("add --rate.", "discovery --backgrounds 1 --digits 2", give("--rate 3")),
    Advice(
        "as tally --off-counts does",
        "pvalue --counts 1 --backgrounds 0",
        give("--off-counts 0 --off-scales 0.1", "--backgrounds"),
    ),
    Advice("needs fixed weights", f"limit {RATIO} --ordering lep --side lower", copy("--ordering")),
    Advice("needs fixed weights", f"interval {RATIO} --ordering lhc", copy("--ordering")),
    Advice(
        "needs fixed weights", f"limit {RATIO} --ordering lhc --round-weights 2", copy("--ordering")
    ),
    Advice(
        "needs fixed weights",
        "discovery --signals 2,1 --backgrounds 1,0 --ordering lhc --digits 2",
        copy("--ordering"),
    ),
    Advice(
        "its p-value needs a rate",
        f"pvalue {RATIO} --ordering lep",
        give("--rate 1"),
        copy("--ordering"),
    ),
    Advice(
        "since it would have to fit them",
        f"limit {RATIO} --signal-uncertainty 10% --ordering lhc",
        copy("--ordering"),
        give("--nominal"),
    ),
    Advice(
        "since it would have to fit them",
        "limit one.csv --backgrounds 1+-0.1,2+-0.1 --digits 3 --ordering lhc",
        copy("--ordering"),
        write("limit one.csv --backgrounds 1,2 --digits 3 --ordering lhc"),
    ),
    Advice(
        "since it would have to fit them",
        "limit shared.csv --digits 3 --ordering lhc",
        give("--nominal"),
    ),
    Advice(
        "has an event and no background, so under lep",
        "limit --counts 1,1 --signals 2,1 --backgrounds 1,0 --ordering lep",
        copy("--ordering"),
    ),
    Advice(
        "has signal and no background, so under lep",
        "expected --signals 2,1 --backgrounds 1,0 --ordering lep --digits 2 --rate 1",
        copy("--ordering"),
    ),
    Advice(
        "are nearly as good",
        f"limit {LONG} --ordering lhc --digits 3 --budget 3e6",
        copy("--ordering"),
    ),
    Advice(
        "use the central interval",
        f"interval {LONG} --method fc --digits 3 --budget 1e6",
        copy("--method"),
    ),
    Advice(
        "do not merge into one; use --method fc",
        f"interval {RATIO} --method fc-monotone",
        copy("--method"),
    ),
    Advice(
        "expected Feldman–Cousins ends",
        "expected --signals 2,1 --backgrounds 1,2 --method fc --digits 2",
        copy("--method"),
    ),
    Advice(
        "They differ because",
        "interval --counts 0 --backgrounds 4 --method fc --digits 3",
        copy("--method"),
        stays=True,
    ),
    Advice(
        "was too costly to compare",
        "interval --counts 0 --backgrounds 4 --method fc --digits 3",
        copy("--method"),
        stays=True,
        faults={"exactul.cli.interval._OTHER_BUDGET": 1},
    ),
    Advice(
        "leave the uncertainties out",
        "coverage --rate 1 --backgrounds 1+-0.2 --digits 2",
        give("--nominal"),
    ),
    Advice(
        "leave the uncertainties out",
        "coverage blind.csv --rate 1 --backgrounds 1+-0.2,1 --digits 2",
        give("--nominal"),
    ),
    Advice(
        "a picture needs a range",
        "coverage --rate 1 --efficiencies 1 --plot p.svg --digits 2",
        copy("--rate"),
    ),
    Advice(
        "write a range as",
        "expected --rate 0:1:2:3 --efficiencies 1 --digits 2",
        give("--rate 0:1:21"),
    ),
    Advice(
        "--explain lists the region",
        "limit --counts 900 --efficiencies 1 --digits 3 --explain",
        give("--verify", "--explain"),
    ),
    Advice(
        "--explain follows the paper",
        f"limit {ONE} --side lower --explain",
        give("--verify", "--explain"),
    ),
    Advice(
        "the working is in significant digits",
        f"limit {ONE} --decimals 2 --explain",
        give("--digits 3", "--decimals"),
    ),
]

UNCERTAIN_INTERVALS = [
    Advice(
        "which have no uncertainties; use",
        f"interval {ONE} --backgrounds 1+-0.2 --method fc-monotone --digits 2",
        copy("--method"),
    ),
    Advice(
        "use --method central for an interval",
        f"interval {RATIO} --signal-uncertainty 10% --method fc",
        copy("--method"),
        write(f"limit {RATIO} --signal-uncertainty 10% --method cls"),
    ),
    Advice(
        "give its whole error as signal_uncertainty",
        "interval divided.json --method fc --digits 2",
        copy("--method"),
        write(f"interval {ONE} --signal-uncertainty 16% --method fc --digits 2"),
    ),
]

WORK = [
    Advice(
        "out --decimals",
        f"coverage --rate 1 {UNCOUNTED} --decimals 12 --budget 1e6",
        drop("--decimals"),
    ),
    *(
        Advice(
            "(--round-weights …)",
            f"{study} {UNCOUNTED} --digits 12 --budget 1e6",
            copy("--round-weights"),
        )
        for study in ("expected", "discovery", "coverage --rate 1")
    ),
    Advice(
        ["(--round-weights …)", "allow more work"],
        f"limit {LONG} --digits 30 --budget 1e5",
        copy("--round-weights"),
        copy("--budget"),
    ),
    Advice(
        ["(--digits …)", "leave out --digits, to get"],
        f"limit {LONG} --digits 300 --budget 1e6",
        copy(r"--digits"),
        drop("--digits"),
    ),
    Advice(
        ". Give --digits in place",
        f"limit {LONG} --decimals 300 --budget 1e6",
        copy("--digits", "--decimals"),
    ),
    Advice(
        "for more, use --digits or --budget",
        f"limit {LARGE} --budget 1e6",
        give("--budget 3e7"),
        give("--digits 6", "--budget"),
    ),
    Advice(
        "places would pass the limit",
        "limit --counts 1 --efficiencies 1e-9 --decimals 9999",
        give("--digits 30", "--decimals"),
    ),
    Advice(
        "a number is too near",
        "pvalue --counts 1 --off-counts 0 --off-scales 1 --decimals 0",
        copy("--decimals"),
    ),
    Advice(
        "a reciprocal lies on a boundary",
        "limit --counts 0 --signals 1/4 --signal-uncertainty 100% --cl 50% --reciprocal --digits 1",
        copy("--digits"),
    ),
    Advice(
        "to give a reciprocal",
        f"limit {ONE} --reciprocal --budget 1e6",
        give("--budget 1e8"),
        faults={"exactul.limits.conversions._reciprocal": lambda *_: None},
    ),
    Advice(
        ["the verifier cannot prove this", "fewer --digits", "or with --round-weights"],
        f"limit {LONG} --digits 9 --verify",
        copy("--round-weights"),
        give("--digits 3"),
        drop("--verify"),
        faults=OUT_OF_REACH,
    ),
    Advice(
        ["the verifier cannot prove this", "or with --ordering llr"],
        f"limit {RATIO} --ordering lep --verify",
        copy("--ordering"),
        faults=OUT_OF_REACH,
    ),
    Advice(
        ["the verifier cannot prove this", "fewer --decimals"],
        f"interval {ONE} --method fc --decimals 9 --verify",
        give("--decimals 2"),
        faults=OUT_OF_REACH,
    ),
    Advice(
        "use --decimals …",
        f"{OF_CODE} --rate 6 --decimals 9",
        copy("--decimals"),
        faults={"exactul.checking.code_coverage._depths": lambda *_, **__: [2]},
    ),
    Advice(
        "use fewer --decimals, fewer",
        f"{OF_CODE} --rate 2 --decimals 40",
        give("--decimals 3"),
        limits=FEW_OUTCOMES,
    ),
    Advice(
        "use fewer channels or a lower --rate",
        f"{OF_CODE} --rate 200",
        give("--rate 1"),
        limits=FEW_OUTCOMES,
    ),
]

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

CHECKS = [
    Advice("give one thing to check", "check --flag paper", write("check mine:right --flag paper")),
    Advice(
        "is neither a file nor module",
        "check mine --flag paper",
        write("check mine:right --flag paper"),
    ),
    Advice("check its quotes", 'check --program "\'mine"', write("check mine:right --flag paper")),
    Advice(
        "these flags are for one ordering", "check mine:right --flag tie-merged", copy("--ordering")
    ),
    Advice(
        "no vector has this choice",
        "check mine:right --flag small --without small",
        drop("--without"),
    ),
    Advice("--seed chooses random", "vectors --seed 1", give("--random 1")),
    Advice(
        "--plain is a layout",
        "vectors --flag paper --plain --json",
        drop("--json"),
        drop("--plain"),
    ),
    Advice("say how --cases is read", "check mine:right --nominal", give("--cases singles.jsonl")),
    Advice(
        "--one-channel is for code",
        "check --results paper.jsonl --flag paper --one-channel",
        drop("--one-channel"),
    ),
    Advice(
        "use the ids from exactul",
        "check --results values.csv",
        write(
            "vectors --random 2 --seed 3 -o v.jsonl", "check --results v.jsonl --random 2 --seed 3"
        ),
    ),
    Advice(
        "choose them with --method or --flag",
        "check --results paper.jsonl --flag paper --without background",
        give("--flag paper", "--without"),
    ),
    Advice(
        "run your code on exactul vectors again",
        "check --results first.jsonl",
        write("vectors -o v.jsonl", "check --results v.jsonl"),
    ),
    *(
        Advice(f"(--flag {flag})", "check mine:right", write(f"vectors --flag {flag}"), stays=True)
        for flag in ("signals", "uncertain", "factors", "real-size")
    ),
    Advice(
        "name the function to check, as",
        "check mine.py --flag paper",
        write("check mine.py:right --flag paper"),
    ),
    Advice(
        "--json lists them all",
        "check mine:barely_low --cases singles.jsonl",
        give("--json"),
        status=1,
    ),
    Advice(
        "--any-ordering accepts it", "check mine:added --cases cases.jsonl", give("--any-ordering")
    ),
    Advice(
        "exactul coverage --code sums it",
        "check mine:barely_low --cases singles.jsonl",
        write("coverage --code mine:barely_low --rate 0:4:2 --efficiencies 1"),
    ),
    Advice(
        "Coverage is broken",
        "check mine:low --cases singles.jsonl",
        paste("coverage"),
        paste("limit"),
        stays=True,
    ),
    Advice(
        "--code and --program both",
        "coverage --code mine:right --program mine --rate 1 --efficiencies 1",
        drop("--program"),
    ),
    Advice(
        "are for --code or --program",
        "coverage --rate 1 --efficiencies 1 --one-channel",
        give("--code mine:right"),
    ),
    Advice(
        "or raise --timeout",
        "coverage --code slow:slow --rate 1 --efficiencies 1 --decimals 1 --timeout 0.005",
        give("--timeout 10"),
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

ROWS = [
    *KEYWORDS,
    *OPTIONS,
    *METHODS,
    *UNCERTAIN_INTERVALS,
    *WORK,
    *JUMPS,
    *SCANS,
    *TABLES,
    *BATCHES,
    *READING,
    *TALLIES,
    *CHECKS,
]
