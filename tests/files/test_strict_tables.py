"""A cell is read whole or refused, and every column of numbers has a role."""

import io
from fractions import Fraction
from random import Random

import astropy.units as u
import pandas as pd
import pytest
from astropy.table import Column

from exactul import ExactulWarning, Experiment, InputError, read_experiment_file, upper_limit
from exactul.model.numbers import read_confidence, read_number
from tests.support import INPUTS

CLS = "--method cls --digits 4"
CLEAN = "2.301"
"""Of the table that the others dress up, by float integration."""


def limit_of(run, name, status=0, options=""):
    return run(f"limit {INPUTS / name} {CLS} {options}", status)


@pytest.mark.parametrize(
    "name", ["bracket-power.tex", "concise-error.csv", "total-sm.csv", "unit-row.csv", "ee.csv"]
)
def test_read_quietly(run, name):
    result = limit_of(run, name)
    assert (result.stdout.splitlines()[0].split()[-1], result.stderr) == (CLEAN, "")


@pytest.mark.parametrize(
    ("name", "status", "words"),
    [
        ("footnote.tex", 2, "'^{1}' is not understood"),
        ("footnote.xlsx", 2, "'^{1}' is not understood"),
        ("shared-power.tex", 2, "may be the error's alone"),
        ("bkg1-bkg2.csv", 2, "--columns bkg1=background,bkg2=background"),
        ("paper-table.csv", 0, "not used: 'ttbar', 'Diboson'"),
        ("wjets.csv", 0, "not used: 'ttbar', 'W+jets'"),
        ("subtotal.csv", 0, "from 'SR2' to 'SR3'"),
        ("hidden-row.xlsx", 0, "row 5 is hidden"),
    ],
)
def test_said(run, name, status, words):
    assert words in limit_of(run, name, status).stderr


def test_siunitx_shares_its_power():
    experiment, _ = read_experiment_file(INPUTS / "siunitx.tex")
    found = experiment.backgrounds[1], experiment.background_uncertainties[1]
    assert found == (Fraction("0.00123"), Fraction("0.00012"))


def test_backgrounds_add_and_their_errors_in_quadrature():
    text = "Process,A,B\ntop,6 ± 3,1\nfake,2 ± 4,3 ± 1\nData,7,2\nSignal,1,2\n"
    with pytest.warns(ExactulWarning, match="taken as 0; --columns top=background,fake=background"):
        read_experiment_file(io.StringIO(text))
    roles = {"top": "background", "fake": "bkg"}
    experiment, _ = read_experiment_file(io.StringIO(text), columns=roles)
    assert (experiment.backgrounds, experiment.background_uncertainties) == ((8, 4), (5, 1))


def test_roles_for_unknown_headers(run, run_json):
    table = "x,y,z,w\n4,3,9,1.5\n"
    record = run_json(
        "limit - --columns x=signal,y=count,z=skip --columns w=background", stdin=table
    )
    assert (record["signals"], record["counts"], record["backgrounds"]) == (["4"], [3], ["3/2"])
    assert "no column 'q'" in run("limit - --columns q=count", 2, stdin=table).stderr
    assert "role 'mass'" in run("limit - --columns x=mass", 2, stdin=table).stderr
    assert "no role" in run("limit - --columns x", 2, stdin=table).stderr


def test_a_grid_of_two_masses(run):
    command = f"scan {INPUTS / 'mass-grid.csv'} --signals --counts SR1=3,SR2=1 --digits 3"
    assert "--columns m2=parameter" in run(command).stderr
    result = run(f"{command} --columns m2=parameter --format csv")
    assert (result.stdout.splitlines()[:2], result.stderr) == (["m1,m2,eff", "400,100,1.35"], "")
    assert (
        "1.35" in run(f"scan {INPUTS / 'mass-unit.csv'} --signals --counts 3,1 --digits 3").stdout
    )


@pytest.mark.parametrize(
    ("text", "value", "error"),
    [
        ("12.3(12)", "12.3", "1.2"),
        ("12.3(1.2)", "12.3", "1.2"),
        ("1.23(3)(4)e1", "12.3", "0.5"),
        ("(1.23 ± 0.12) × 10¹", "12.3", "1.2"),
        ("(1.23+/-0.12)e+01", "12.3", "1.2"),
        (r"$12.3 \pm 0.3\,\text{(stat.)} \pm 0.4\,\text{(syst.)}$", "12.3", "0.5"),
        (r"12.3 \pm 0.3_{\mathrm{stat}} \pm 0.4_{\mathrm{sys}}", "12.3", "0.5"),
        ("20 ± 3 ± 20%", "20", "5"),
        ("1.2e1 ± 2e-1", "12", "0.2"),
        ("2 ± 1 ± 1", "2", "1.41421356237309504880168872421"),
    ],
)
def test_one_grammar_for_cells_options_and_python(run_json, text, value, error):
    wanted = Experiment([1], [value], background_uncertainties=[error])
    assert Experiment([1], [text]) == wanted
    assert read_experiment_file(io.StringIO(f"efficiency;background\n1;{text}\n"))[0] == wanted
    if "," not in text:
        record = run_json(f"limit --counts 1 --digits 3 --backgrounds '{text}'")
        assert Fraction(record["background_uncertainties"][0]) == Fraction(error)


DRESSES = [
    *("${}$", r"\textbf{{{}}}", r"\num{{{}}}", "{{{}}}", r"\phantom{{1}}{}", r"{}\phantom{{1}}"),
    *("{}^{{1}}", "{}$^1$", r"{}\textsuperscript{{2}}", r"{}\footnotemark[3]", "{}¹", "{}*"),
    *("{}{{}}_1", r"{}\,1", "{}~2", "{} 2", "{}<sup>1</sup>", "{}[1]", "~~{}~~", "<{}", "~{}"),
    *(r"{}\tnote{{1}}", r"\sim{}", r"\sout{{{}}}", "{}k", "{}–3", "{{1}}{}", "({})", "{} (2)"),
]


def test_a_decorated_number_is_itself_or_refused():
    random, read = Random(4), 0
    for _ in range(1500):
        text = number = random.choice(["14", "7", "12.5", "0.25", "1e2"])
        for _ in range(random.randint(1, 3)):
            text = random.choice(DRESSES).format(text)
        table = f"signal & background \\\\\n1 & 2 \\\\\n1 & {text} \\\\\n"
        for attempt in (
            lambda text=text: read_number(text, "it"),
            lambda table=table: read_experiment_file(io.StringIO(table))[0].backgrounds[1],
        ):
            try:
                assert attempt() == Fraction(number), text
                read += 1
            except InputError:
                pass
    assert 200 < read < 1500


def test_bins_keep_their_names():
    names = ("e+e", "mu+e", "e+mu", "=1+1")
    experiment = Experiment(signals=dict.fromkeys(names, 1))
    assert experiment.channels == names
    assert upper_limit(experiment, {"mu+e": 2}, digits=3).counts == (0, 2, 0, 0)
    assert Experiment({"=1+1": 1}).channels == ("=1+1",)


def test_indexes_and_units():
    with pytest.warns(ExactulWarning, match="not by their index"):
        upper_limit(Experiment(["0.1"] * 3), pd.Series([0, 1, 1, 2, 2, 2]).value_counts())
    for values in (Column([0.8], unit="%"), [0.8] * u.percent):
        assert Experiment(values).efficiencies == (Fraction("0.008"),)
    with pytest.raises(InputError, match="unit '1 / yr'"):
        Experiment([1], Column([2.0], unit="1/yr"))


def test_a_confidence_in_sigmas():
    assert read_confidence("1sigma") == Fraction("0.682689492137")
    assert read_confidence("2 σ") == 1 - Fraction("0.0455002638964")


NUMBERED = [
    ["", "SRA", "SRB"],
    ["Data 2018", "14", "7"],
    ["SM 2018", "12", "5"],
    ["Signal 500", "4", "3"],
]
ITS_ROLES = {"Data 2018": "count", "SM 2018": "background", "Signal 500": "signal"}


@pytest.mark.parametrize("turn", [list, lambda rows: zip(*rows, strict=True)])
@pytest.mark.parametrize(
    ("start", "mark", "end"),
    [("", "\t", ""), ("", ", ", ""), ("", "; ", ""), ("| ", " | ", " |"), ("", " & ", r" \\")],
)
def test_a_number_in_a_name_is_no_value(turn, start, mark, end):
    text = "".join(f"{start}{mark.join(row)}{end}\n" for row in turn(NUMBERED))
    with pytest.raises(InputError, match="--columns"):
        read_experiment_file(io.StringIO(text))
    experiment, counts = read_experiment_file(io.StringIO(text), columns=ITS_ROLES)
    assert (counts, experiment.backgrounds, experiment.efficiencies) == ((14, 7), (12, 5), (4, 3))


def test_a_name_that_only_alignment_holds_together():
    rows = "Data 2018    14   7\nSM 2018      12   5\nSignal 500    4   3\n"
    with pytest.raises(InputError, match="the row has 3 cells"):
        read_experiment_file(io.StringIO("Region      SRA SRB\n" + rows))
    with pytest.warns(ExactulWarning, match="'Data 2018' is read as a name and a value"):
        read_experiment_file(io.StringIO(rows))


@pytest.mark.parametrize(
    "text",
    [
        "# bin sig obs\nA\t4\t14\nB\t3\t7\n",
        "sig 4.0  3\nobs 14   7\n",
        "signal 4 3\nobs 14 7\n",
        "signal 4 3,0\nobs 14 7\n",
    ],
)
def test_spaces_still_separate_where_they_must(run_json, tmp_path, text):
    (tmp_path / "table").write_text(text)
    assert run_json(f"limit {tmp_path / 'table'}")["counts"] == [14, 7]


@pytest.mark.parametrize("name", ["S (m=500, 100)", "S (m=mZ, wide)", "m1=500,m2=100"])
def test_a_role_for_a_name_with_commas_and_equals_signs(run_json, tmp_path, name):
    (tmp_path / "table").write_text(f"obs;{name};other\n14;4;12\n")
    record = run_json(f"limit {tmp_path / 'table'} --columns '{name}=signal,other=background'")
    assert (record["signals"], record["backgrounds"]) == (["4"], ["12"])


def tabular(columns, *rows):
    return io.StringIO(
        "\\begin{tabular}{" + columns + "}\n" + "\\\\\n".join(rows) + "\\end{tabular}"
    )


@pytest.mark.parametrize(
    ("columns", "rows"),
    [
        (
            r"@{}l r@{$\,\pm\,$}l r@{.}l @{\hspace{2em}} >{\centering}p{2cm}@{}",
            [
                r"bin & \multicolumn{2}{c}{SM} & \multicolumn{2}{c}{signal} & data",
                "A & 12 & 2 & 4 & 5 & 14",
                r"B & 5 & 1 & \multicolumn{2}{c}{3} & 7",
            ],
        ),
        (
            r"@{\extracolsep{\fill}}l|*{2}{S[table-format=2.1]@{${}\pm{}$}l}!{\vrule width 1pt}",
            ["SM & 12 & 2 & 5 & 1", "signal & 4.5 & & 3 &", "data & 14 & & 7"],
        ),
    ],
)
def test_a_number_in_two_columns_of_a_tabular(columns, rows):
    experiment, counts = read_experiment_file(tabular(columns, *rows))
    assert (counts, experiment.efficiencies) == ((14, 7), (Fraction(9, 2), 3))
    assert (experiment.backgrounds, experiment.background_uncertainties) == ((12, 5), (2, 1))


@pytest.mark.parametrize("columns", [r"r@{\%}r", r">{$}r<{\times 10^{-3}$}r", r"D{,}{\pm}{3}r"])
def test_what_a_tabular_adds_to_its_cells_is_not_dropped(columns):
    with pytest.raises(InputError, match=r"add .* to their cells"):
        read_experiment_file(tabular(columns, "signal & data", "4 & 14"))


@pytest.mark.parametrize("header", ["SM ± error", "Background (stat+syst)"])
def test_a_header_that_names_a_background_with_its_error(header):
    experiment, _ = read_experiment_file(io.StringIO(f"signal,{header}\n4,12 ± 2\n"))
    assert (experiment.backgrounds, experiment.background_uncertainties) == ((12,), (2,))


def test_no_option_is_advised_that_could_not_tell_two_columns_apart():
    with pytest.warns(ExactulWarning, match="a name of its own for each"):
        read_experiment_file(io.StringIO("bkg,err,sig,err\n12,2,4,0.3\n"))
