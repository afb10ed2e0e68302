"""Headers, the lines around a table, and options: nothing is dropped in silence."""

import io
import json
import zipfile
from fractions import Fraction
from pathlib import Path

import h5py
import openpyxl
import pytest

from exactul import ExactulWarning, InputError, read_efficiency_table, read_experiment_file, tally
from exactul.files.tables.layout import is_blank
from tests.support import INPUTS

TABLES = INPUTS / "tables"
INJECTIONS = INPUTS / "injections"


def read(text, **options):
    return read_experiment_file(io.StringIO(text), **options)[0]


@pytest.mark.parametrize(
    ("line", "value", "words"),
    [
        ("percent-first.csv", "1.523", ""),
        ("rel-err.csv", "1.523", ""),
        ("percent-eff.csv", "385.4", ""),
        ("polars.txt", "1.328", ""),
        ("fakes.csv --columns fakes=background,background=background", "2.082", ""),
        ("lumi.json --signals 20,10", "0.2063", ""),
        ("lumi.json --efficiencies 0.2,0.1", "20.63", ""),
        ("power-header.csv", "0.001328", "multiplied by 10^3"),
        ("eff-err.csv", "6.909", "in percent too"),
        ("eff-trailing-percent.csv", "", "ambiguous"),
        ("signal-uncertainty.csv", "1.485", "80% of the signal"),
        ("hash-row.csv", "", "line 3: skipped as a comment"),
        ("settings-above.csv", "", "line 1, 'confidence,0.95', line 2"),
        ("stacked.csv", "", "line 2, 'SR1,24,23'"),
        ("stacked.md", "", "line 5, 'e1 3.1 24 23'"),
        ("unweighted.tex", "", "'Unweighted background=skip'"),
    ],
)
def test_tables_that_were_misread(run, line, value, words):
    result = run(f"limit {TABLES}/{line} --digits 4")
    assert result.stdout.splitlines()[0].endswith(value)
    assert words in result.stderr and bool(words) == bool(result.stderr)


def test_published_limits_are_no_signals(run):
    refusal = run(f"limit {TABLES}/published-limits.txt", 2).stderr
    assert "--each-row" in refusal and "=signal" not in refusal
    assert "R2" in run(f"table {TABLES}/published-limits.txt --each-row --digits 3").stdout


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *((header, "25") for header in ("% eff", "eff in percent", "Eff. [pct]", "eff (10^-2)")),
        *((header, "250") for header in ("eff ‰", "eff (×10⁻³)", "eff [1e-3]", "eff / 10^{-3}")),
        ("eff in units of 10**-4", "2.5e3"),
    ],
)
def test_a_scale_in_a_header(header, cell):
    assert read(f"bin,{header}\nA,{cell}\n").efficiencies == (Fraction(1, 4),)
    other = header.replace("eff", "x").replace("Eff", "x")
    given = read(f"bin,{other}\nA,{cell}\n", columns={other: "efficiency"})
    assert given.efficiencies == (Fraction(1, 4),)


@pytest.mark.parametrize(
    "text",
    [
        "signal,bkg [10^3]\n1,2 ± 0.2\n",
        "signal,bkg (thousands)\n1,2.0(2)\n",
        "signal,bkg,bkg err\n,[10^3],[%]\n1,2,10\n",
        "signal,bkg\n,10^3\n1,2 ± 0.2\n",
        "signal,bkg,σ(bkg)/bkg\n1,2000,0.1\n",
        "signal,bkg,bkg_err / bkg [%]\n1,2000,10\n",
        "signal,bkg,relErr bkg\n1,2000,0.1\n",
        "signal,bkg,bkg frac. unc.\n1,2000,10%\n",
        "signal,bkg,bkg ±\n1,2000,200\n",
        "signal & bkg [$10^{3}$] \\\\\n1 & $2 \\pm 0.2$ \\\\\n",
        "# %ECSV 1.0\n# datatype:\n# - {name: bkg, unit: 1e+03 ct}\nsignal bkg\n1 2±0.2\n",
    ],
)
def test_an_error_follows_its_scale(text):
    experiment = read(text)
    assert (experiment.backgrounds, experiment.background_uncertainties) == ((2000,), (200,))


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("A (%),A_err (%)", "30,3"),
        ("% A,A_rel_err", "30,0.1"),
        ("A [10^-3],A (rel. err)", "300,10%"),
        ("A,A abs err (%)", "0.3,3"),
    ],
)
def test_a_scan_has_the_same_grammar(header, cells):
    table = read_efficiency_table(io.StringIO(f"mass [10^3],{header}\n2,{cells}\n"))
    assert table == read_efficiency_table(io.StringIO("mass [10^3],A,A_err\n2,0.3,0.03\n"))
    assert table.values == (2,)


@pytest.mark.parametrize(
    ("header", "cells"),
    [("bkg [10^-3],bkg rel err", "2000,0.25"), ("bkg,% bkg err", "2,25"), ("bkg ‰", "2000 ± 500")],
)
def test_a_table_of_cases_has_the_same_grammar(run, header, cells):
    text = f"count,{header}\n3,{cells}\n"
    record = json.loads(run("batch - --each-row --digits 3", stdin=text).stdout)
    assert (record["backgrounds"], record["background_uncertainties"]) == (["2"], ["1/2"])


def test_an_empty_cell_of_a_case_is_named(run):
    said = run("batch - --each-row --digits 3", stdin="count,eff,bkg\n1,0.5,1\n1,,\n").stderr
    assert "line 3, column 'eff': the cell is empty" in said and "taken as 0" in said


@pytest.mark.parametrize(
    "title", ["Counts 2024", "Run 3, 10% of the data", "Table 2: signal regions"]
)
def test_a_title_of_mere_words_is_passed_over(title):
    assert read(f"{title}\nbin,signal,count\n,-,-\nA,1,2\nB,3,4\n").efficiencies == (1, 3)


def test_a_power_that_may_have_been_applied_gets_no_role():
    with pytest.warns(ExactulWarning, match="not used: 'bkg x 10.3'"):
        assert read("signal,bkg x 10^3\n1,2\n").backgrounds == (0,)


def test_a_unit_is_named_even_under_a_role():
    with pytest.warns(ExactulWarning, match="the unit 'per day' is not used"):
        read("signal,noise per day\n1,2\n", columns={"noise per day": "background"})


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (b"signal,bkg,count\n1,2,3\n\nsignal,count\n1,2\n", "line 4.*second table"),
        (b"bin signal count\nA 1 2\nB 1 2\n\nMuons\n", "line 5.*several blocks"),
        ((TABLES / "spanning-power.tex").read_bytes(), "line 2.*power of ten above the header"),
        (b"%PDF-1.7\n", "a PDF"),
        (b'<?xml version="1.0"?>\n<!DOCTYPE Combination>\n', "HistFactory XML"),
        (b"BEGIN YODA_HISTO1D /h\n", "YODA"),
        (b"counts: [1, 0]\nsignals: [1, 2]\n", "YAML"),
    ],
)
def test_a_file_says_what_it_seems_to_be(text, words):
    with pytest.raises(InputError, match=words):
        read_experiment_file(io.BytesIO(text))


def test_what_holds_nothing_costs_nothing():
    """Each of these would take hours if the work followed the file's extent."""
    assert not is_blank("-" * 2_000_000 + "x")
    assert read_experiment_file(TABLES / "styled-last-row.xlsx")[1]
    book = openpyxl.Workbook()
    for row in (["signal", "count"], [2, 3]):
        book.active.append(row)
    book.active.merge_cells("C9:D9")
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as source, zipfile.ZipFile(wide := io.BytesIO(), "w") as target:
        for part in source.namelist():
            target.writestr(part, source.read(part).replace(b"C9:D9", b"C9:XFD1048576"))
    assert read_experiment_file(io.BytesIO(wide.getvalue()))[1] == (3,)


def test_a_row_of_formulas_that_were_never_computed(tmp_path):
    book = openpyxl.Workbook()
    for row in (["signal", "count"], [2, 3], ["=A2", "=B2"]):
        book.active.append(row)
    book.save(tmp_path / "book.xlsx")
    with pytest.warns(ExactulWarning, match="A3, B3 has no saved value"):
        read_experiment_file(tmp_path / "book.xlsx")


def test_a_repeated_option_adds_or_is_named(run):
    result = run("limit --signals A=1,B=2 --counts A=1 --counts=B=2 --json")
    assert (json.loads(result.stdout)["counts"], result.stderr) == ([1, 2], "")
    for line, words in [
        ("limit --signals 1 --counts 1 --counts 2", "'2' replaces '1'"),
        ("limit --signals A=1 --counts A=1 --counts A=2", "'A=2' replaces 'A=1'"),
        ("interval --signals 1 --counts 1 --cl 90% --confidence 95%", "'95%' replaces '90%'"),
        (f"limit {TABLES}/fakes.csv --columns fakes=skip --columns fakes=bkg", "bkg replaces skip"),
        (
            f"tally {INJECTIONS}/base.h5 --far 1 --events x --events {INJECTIONS}/events-NA.csv",
            "replaces 'x'",
        ),
    ]:
        assert words in run(line).stderr


@pytest.mark.parametrize(
    ("name", "counts", "words"),
    [
        ("events-NA.csv", [0, 0, 1], ""),
        ("events-less-than.csv", [0, 0, 1], ""),
        ("events-hz.ecsv", [0, 1, 0], "'Hz' is converted"),
        ("events-same-name.csv", [1, 1, 0], "'GW1' is repeated"),
    ],
)
def test_lists_of_events(run, name, counts, words):
    result = run(f"tally {INJECTIONS}/base.h5 --far 1 --events {INJECTIONS / name} --json")
    assert json.loads(result.stdout)["counts"] == counts
    assert words in result.stderr and bool(words) == ("warning" in result.stderr)


@pytest.mark.parametrize(
    ("line", "status", "words"),
    [
        ("all-missed-rows.csv --far 1", 0, "A,1/6\nB,1/6\nA+B,1/6"),
        ("wahr-falsch.csv", 0, "A+B,1/3"),
        ("broken-weight-link.h5 --far 1", 2, "'mixture_weight' is a link"),
        ("o3_sentinel.hdf5 --p-astro 0.5", 0, "rate but no p_astro"),
        ("events-less-than.csv --far 1e-6", 2, "does not settle"),
        ("runs.hdf --far 1 --pipelines o3_gstlal", 0, "o3_gstlal,3/20"),
    ],
)
def test_injections(run, line, status, words):
    assert words in run(f"tally {INJECTIONS}/{line}", status).output


@pytest.mark.filterwarnings("ignore:.*effective row")
def test_a_pipeline_over_several_runs():
    text = "o3_A_far,o4a_A_far,o4a_B_far\n0.5,inf,inf\n3,inf,inf\ninf,0.5,0.5\ninf,3,0.5\n"
    events = io.StringIO("far_A,far_B\n0.1,\n")
    result = tally(io.StringIO(text), events, far=1, generated=10)
    assert (result.experiment.channels, result.counts) == (("A", "B", "A+B"), (1, 0, 0))
    assert result.experiment.efficiencies == (Fraction(1, 10),) * 3


def test_weights_beside_the_columns_are_named(tmp_path):
    with h5py.File(tmp_path / "set.h5", "w") as file:
        file.attrs["total_generated"] = 10
        file["injections/far_A"] = [0.5, 3.0]
        file["weights"] = [1.0, 2.0]
    with pytest.warns(ExactulWarning, match="'weights' is not a column"):
        tally(tmp_path / "set.h5", far=1)


@pytest.mark.parametrize(
    "note", ["Note: errors are statistical", "* blinded,,", "All yields are for the full data set"]
)
def test_a_note_among_the_rows_is_quoted_back(run, note):
    Path("noted.csv").write_text(f"region,signal,count\nA,1,0\n{note}\n")
    done = run("limit noted.csv --digits 4")
    assert "2.303" in done.stdout
    assert note.rstrip(",") in done.stderr


@pytest.mark.parametrize("row", ["B", "very high,,", "B 1 2 0.5 0.1"])
def test_a_row_without_its_numbers_is_no_note(run, row):
    Path("short.csv").write_text(f"region,signal,count\nA,1,0\n{row}\n")
    assert "line 3" in run("limit short.csv", 2).stderr


def test_a_column_that_is_left_over_is_offered_its_likely_role(run):
    Path("left.csv").write_text("detector,count,background,signal (500 GeV)\nGe,0,1,2\n")
    assert "GeV)=signal" in run("table left.csv --each-row --digits 2").stderr
    assert "detector=channel" in run("limit left.csv --columns 'signal (500 GeV)=signal'").stderr
