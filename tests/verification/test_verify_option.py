"""``--verify`` prints only what both programs prove, and the verifier vouches for nothing else."""

import json
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from random import Random

import pytest
from scipy.stats import chi2, poisson

import exactul
from exactul import DisagreementError, ExactulError, Experiment, batch, upper_limit, verifier
from exactul.records import case as cases
from exactul.records.case import read_case
from exactul.records.record import to_record
from exactul.runtime.errors import collected_warnings
from tests.support import by_id

LIMIT = "limit --counts 3 --efficiencies 1 --backgrounds 2 --digits 6"


def status_of(record):
    ((_, status, _),) = verifier.verdicts(verifier.read_records(json.dumps(record).encode()))
    return status


@pytest.mark.parametrize("command", ["limit", "limit --expected", "interval --method fc", "pvalue"])
def test_it_changes_nothing_but_says_so(run, command):
    line = f"{command} --counts 3 --backgrounds 1.2"
    assert "verified" in run(f"{line} --verify").stdout
    checked = run(f"{line} --verify --json")
    assert checked.stdout == run(f"{line} --json").stdout and "verified" in checked.stderr


@by_id("searches", slow=["hww-6", "atlas-7", "susy-56", "five-pipelines", "four-pipelines-busy"])
def test_a_real_search_gets_four_digits_and_twenty_under_llr(row):
    case = {key: value for key, value in row.items() if key != "within"}
    eff, llr = batch([case, {**case, "ordering": "llr"}], verify=True)
    (low, high), (least, most) = (map(Fraction, pair) for pair in (eff["enclosure"], row["within"]))
    assert eff["digits"] >= 4 and low < most and least < high
    assert llr["digits"] == 20


def test_in_python():
    for answer in (exactul.upper_limit, exactul.lower_limit, exactul.interval, exactul.pvalue):
        arguments = Experiment([1], [1]), [4]
        assert answer(*arguments, verify=True) == answer(*arguments)


@pytest.fixture
def broken_solver(monkeypatch):
    def too_high(*arguments, solve=cases.solved):
        limit = solve(*arguments)
        return replace(limit, value=limit.value + Decimal(1))

    monkeypatch.setattr(cases, "solved", too_high)


def test_a_disagreement_gives_no_number_and_saves_the_case(run, broken_solver):
    result = run(f"{LIMIT} --verify", 1)
    (saved,) = Path().glob("exactul-disagreement-*.json")
    assert not result.stdout and saved.name in result.stderr and "5.68" not in result.stderr
    assert json.loads(saved.read_text())["counts"] == [3]
    lines = run("batch - --verify", 1, stdin='{"counts": [3], "efficiencies": [1]}').stdout
    assert "value" not in json.loads(lines)
    with pytest.raises(DisagreementError):
        exactul.upper_limit(Experiment([1]), [3], verify=True)


def test_a_resumed_batch_is_verified_too(run):
    Path("cases").write_text('{"counts": [0], "efficiencies": [1], "digits": 3}\n')
    run("batch cases -o out -j 1")
    Path("out").write_text(Path("out").read_text().replace('"2.30"', '"2.31"'))
    assert "cannot be resumed" in run("batch cases -o out -j 1 --resume --verify", 2).stderr


@pytest.mark.parametrize(
    "extra",
    [
        *({"upper": "0.001"}, {"p_value": "1e-9"}, {"gap": False}, {"pValue": 1}, {"limit": "2"}),
        *({"background_uncertainty": ["1"]}, {"bkg_err": [1]}, {"Signal errors": ["0.1"]}),
        *({"cl": "95%"}, {"confidnce": 0.5}, {"n_obs": [9]}, {"factor": [{"uncertainty": 1}]}),
        *({"mean": "3.1"}, {"coverage": [{"rate": 1, "coverage": "0.5"}]}, {"range": ["1", "2"]}),
        *({"tie_range": "[1, 2]"}, {"empty_probability": 0}, {"smooth_range": {"low": 1}}),
        *({"Upper limit": "< 3"}, {"Upper limit": "about 3"}, {"upper limit": "unbounded"}),
        *({"Upper limit on mu (90% CL)": 3}, {"UL95": 3}, {"S95_obs": 3}, {"band68": [1, 2]}),
        *({"median_significance": 5}, {"rate_needed": 2}, {"jumps": []}, {"ties": 0}),
    ],
)
def test_a_key_that_looks_as_if_it_matters_is_declined(run_json, extra):
    assert status_of({**run_json(LIMIT), **extra}) == 2


def test_labels_pass(run_json):
    labels = {"id": 7, "signal_mass": 400, "model": "T1", "date": "2026", "flags": [], "run": 3}
    labels |= {"mean_mass": 30, "mass_range": [1, 2], "range": "low mass", "n1": 2, "mu": 200}
    labels |= {"result": "preliminary", "event": 150914, "step": 2, "size": 10, "decimals": 2}
    assert status_of({**run_json(LIMIT), **labels, "channel": "ee", "data": "Run 3"}) == 0


def test_a_percentage_is_of_the_background(run_json):
    line = "pvalue --counts 25 --backgrounds 10 --digits 4 --background-uncertainties"
    assert status_of({**run_json(f"{line} 0.5"), "background_uncertainties": ["50%"]}) == 1
    assert status_of({**run_json(f"{line} 5"), "background_uncertainties": ["50%"]}) == 0


def test_expected_limits_against_the_chi_square(run_json):
    record = run_json(LIMIT)
    limits = [
        chi2.ppf(0.9, 2 * poisson.ppf(q, 2) + 2) / 2 - 2 for q in (0.025, 0.16, 0.5, 0.84, 0.975)
    ]
    lowest, low, median, high, highest = (f"{limit:#.5g}" for limit in limits)
    bands = {"median": median, "band68": [low, high], "band95": [lowest, highest]}
    assert status_of({**record, "expected_limits": bands}) == 0
    for change in (
        {"median": "999"},
        {"median": "0"},
        {"median": "unbounded"},
        {"band68": [high, low]},
    ):
        assert status_of({**record, "expected_limits": {**bands, **change}}) == 1
    assert status_of({**record, "expected_limits": {**bands, "mean": "3"}}) == 2


@pytest.mark.parametrize(
    "options",
    [
        "--efficiencies 0.345,0.175,0.48 --backgrounds 1/3,1/3,1/3 --counts 1,1,1",
        "--signals 2,1 --backgrounds 6+-2,3+-1 --signal-uncertainty 20% --counts 4,4 --method cls",
        "--efficiencies 1 --backgrounds 9 --counts 9",
        "--efficiencies 0 --weights 1 --backgrounds 3 --counts 1",
    ],
)
def test_the_solvers_bands_are_proved_to_the_last_digit(run_json, options):
    record = run_json(f"limit {options} --expected")
    assert status_of(record) == 0
    if (text := record["expected_limits"]["band68"][1]) != "unbounded":
        record["expected_limits"]["band68"][1] = text[:-1] + str((int(text[-1]) + 1) % 10)
        assert status_of(record) == 1


SPELLINGS = [
    *(
        "0.25",
        "25%",
        "1/4",
        "2.5e-1",
        " .25 ",
        "+0.25",
        "25 %",
        "50/2%",
        0.25,
        "0.5",
        "50%",
        1,
        "1",
    ),
    *("0.25 ± 0.1", "0.25(5)", "2.5×10^-1", "1sigma", "0,25", "−0", "1_0", True, None, "0", "100%"),
]


def test_both_read_every_spelling_alike():
    """A record is proved after a respelling only if the solver, too, finds the same answer."""
    random, verdicts = Random(2), set()
    case = {
        **{"counts": [2, 1], "backgrounds": ["1/2", "2"], "weights": ["1/2", "1/4"], "digits": 9},
        **{"background_uncertainties": ["1/4", "1/2"], "signal_errors": ["1/8", "0"]},
        **{"off_counts": [1, 0], "off_scales": ["1/4", "0"], "signal_uncertainty": "1/4"},
        **{"confidence": "1/2", "livetime": "1/4"},
    }
    for _ in range(400):
        kind = random.choice(["efficiencies", "signals"])
        factor = {"uncertainty": "1/4", kind: ["1/8", "0"], "backgrounds": ["0", "1/2"]}
        given = json.loads(json.dumps({**case, kind: ["1/2", "1/4"], "factors": [factor]}))
        owner = random.choice([given, given, given["factors"][0]])
        key = random.choice([key for key in owner if key not in ("factors", "digits")])
        place = (owner[key], random.randrange(2)) if isinstance(owner[key], list) else (owner, key)
        place[0][place[1]] = random.choice(SPELLINGS)
        try:
            with collected_warnings():
                record = to_record(read_case(given).solve())
        except ExactulError:
            continue
        verdicts.add(status := status_of({**record, **given}))
        assert status != 1, (key, owner[key])
    assert verdicts >= {0, 2}


def test_a_shared_factor_is_not_listed_at_length(monkeypatch):
    """A Fourier sum proves this at once. Listing its events took all the work that is allowed."""
    steps, spend = [], verifier.Work.spend
    monkeypatch.setattr(verifier.Work, "spend", lambda work, n: steps.append(n) or spend(work, n))
    experiment = Experiment(
        signals=["11.4", "8.2", "5.7", "3.1"],
        backgrounds=["412±9", "96.5±4.1", "18.3±1.6", "2.4±0.5"],
        signal_uncertainty="10%",
    )
    upper_limit(experiment, [398, 109, 22, 5], "llr", "95%", 4, method="cls", verify=True)
    assert sum(steps) < verifier.MOST_PRODUCTS / 3
