"""Advice about options, methods and the work that they take."""

from tests.advice.following import Advice, copy, drop, give, paste, switch, write
from tests.advice.rows.common import (
    FEW_OUTCOMES,
    LARGE,
    LONG,
    OF_CODE,
    ONE,
    OUT_OF_REACH,
    RATIO,
    UNCOUNTED,
    raising,
)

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
        "use --method central with exactul interval",
        f"interval {RATIO} --signal-uncertainty 10% --method fc",
        copy("--method"),
        write(f"limit {RATIO} --signal-uncertainty 10% --method cls"),
        write("expected --signals 3,1 --backgrounds 1,2 --signal-uncertainty 10% --method cls"),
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
        "leave out --decimals, to get",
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
