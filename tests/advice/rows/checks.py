"""Advice about checking other code."""

from tests.advice.following import Advice, copy, drop, give, paste, write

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
