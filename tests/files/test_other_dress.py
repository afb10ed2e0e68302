"""The tables that analysts have: pasted, transposed, in workbooks and in DataFrames."""

import io
from fractions import Fraction
from random import Random

import openpyxl
import pandas as pd
import pytest
from astropy.table import Table

from exactul import (
    ExactulError,
    ExactulWarning,
    Experiment,
    InputError,
    read_case_file,
    read_efficiency_table,
    read_experiment_file,
    scan,
    tally,
)
from exactul.model.numbers import read_number
from exactul.runtime.errors import collected_warnings

FRAME = pd.DataFrame(
    {
        "bin": ["SR1", "W+"],
        "signal": [47.0, 1.47],
        "bkg": [1244.5, 3.2],
        "bkg_err": [61, 0.4],
        "obs": [1212, 2],
    }
)
WANTED = (
    Experiment(
        None,
        ["1244.5", "3.2"],
        ["SR1", "W+"],
        signals=[47, "1.47"],
        background_uncertainties=[61, "0.4"],
    ),
    (1212, 2),
)
LATEX = r"""
\begin{table} % R&D
\caption{Yields & more}
\begin{tabular}{l@{\,}r p{2cm}r}
\hline\hline
\textbf{Region} & Signal & \multicolumn{1}{c}{Total background} & Data \\ \midrule
SR1 & $4.7 \times 10^{1}$ & $1\,244.5 \pm 61$ & 1212 \\[2pt]
W$+$ & 1.47 &
  3.2 $\pm$ 0.4 & \phantom{000}2
\end{tabular}
\end{table}
"""
INDEXED = FRAME.set_index("bin")
DRESSES = [
    LATEX,
    "Table 2: yields\n\nbin | **signal** | bkg | data\n:-|-:|-:|-:\nSR1 | 47 | 1244.5 ± 61 | "
    "1212\nW+ | 1.47 | $3.2 \\pm 0.4$ | 2\n",
    "bin signal background observed\nSR1 47 1244.5 +- 61 1212\nW+ 1.47 3.2 +/- 0.4 2\n",
    "bin;signal;bkg;obs\nSR1;47;1244,5 ± 61;1212\nW+;1,47;3,2 ± 12,5%;2\n",
    "| Process | SR1 | W+ |\n|---|---|---|\n| Signal | 47 | 1.47 |\n| Background | 1244.5 ± 61 "
    "| 3.2 ± 0.4 |\n| Observed | 1212 | 2 |\n",
    *(frame.to_csv() for frame in (INDEXED, INDEXED.T, INDEXED.rename_axis(None))),
    *(frame.to_string() for frame in (FRAME, INDEXED, INDEXED.T, INDEXED.rename_axis(None))),
]


def read(text, **options):
    return read_experiment_file(io.StringIO(text), **options)


@pytest.mark.parametrize("text", DRESSES)
def test_pasted(text):
    assert read(text) == WANTED


@pytest.mark.parametrize("frame", [FRAME, INDEXED, INDEXED.T])
def test_frames_and_workbooks(frame, tmp_path):
    frame.to_excel(tmp_path / "table.xlsx")
    assert read_experiment_file(frame) == read_experiment_file(tmp_path / "table.xlsx") == WANTED


def test_a_workbook_with_percentages_and_other_sheets(tmp_path):
    book = openpyxl.Workbook()
    for row in (["Run 3"], [], [None, "efficiency (%)", "count"], [None, 0.345, 1], [None, 20, 0]):
        book.active.append(row)
    book.active["B4"].number_format = "0.0%"
    book.create_sheet("old").append([1])
    book.save(tmp_path / "book")
    with pytest.warns(ExactulWarning, match="not 'old'"):
        assert read_experiment_file(tmp_path / "book") == (Experiment(["0.345", "0.2"]), (1, 0))


def test_ecsv_units():
    table = Table(
        {"efficiency": [30.0], "background": [2.0]}, units={"efficiency": "%", "background": "1/yr"}
    )
    table["efficiency"].meta = {"made": {"by": ["a", "b"]}}
    table.write(text := io.StringIO(), format="ascii.ecsv")
    with pytest.warns(ExactulWarning, match="the unit '1 / yr'"):
        assert read(text.getvalue())[0] == Experiment(["0.3"], [2])


def test_numbered_bins_across_the_top():
    assert read("bin,1,2\nsignal,3,4\ncount,5,6\n") == (
        Experiment(signals={"1": 3, "2": 4}),
        (5, 6),
    )


def test_settings_in_columns():
    case = read_case_file(io.StringIO("signal,count,confidence,method\n1,2,95%,cls\n3,4,0.95,\n"))
    assert (read_number(case["confidence"], ""), case["method"]) == (Fraction(19, 20), "cls")


def test_errors_of_the_signal_are_independent_unless_all_are_one_share():
    with pytest.warns(ExactulWarning, match="one that they share"):
        assert read("signal\n10 ± 1\n20 ± 2\n")[0].signal_uncertainty == Fraction(1, 10)
    assert read("signal\n10 ± 1\n20 ± 3\n")[0].signal_errors == (1, 3)
    assert read("signal,signal_error\n10,10%\n20,3\n")[0].signal_errors == (1, 3)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"signal,bkg\n1,{b}\n", "asymmetric")
            for b in ("3.2 +0.4 -0.3", "$3.2^{+0.4}_{-0.3}$", "3.2+0.4/-0.3")
        ),
        ("signal,bkg,bkg_err_up,bkg_err_down\n1,3,1,2\n", "asymmetric"),
        ("signal,bkg,bkg_mc_err\n1,3,0.1\n", "background_uncertainty"),
        ("signal,bkg,bkg_err\n1,3 ± 1,2\n", "keep one"),
        ("signal,count\n1,3 ± 1\n", "is exact"),
        ("signal,obs,data\n1,3,3\n", "appears twice"),
        ("bin,A,B\nsignal,1,2\ncount,1,2,3\n", "line 3"),
        ("bin,A,B\nsignal,1,x\ncount,1,2\n", "column 3, row 'signal'"),
        (LATEX.replace("1.47", "x"), "line 9, column 'Signal'"),
    ],
)
def test_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_parts_of_an_error_add_in_quadrature():
    assert read("signal,bkg,bkg_stat,bkg_syst\n1,30,3,4\n")[0].background_uncertainties == (5,)


def test_a_total_is_known_by_its_numbers():
    with pytest.warns(ExactulWarning, match="'Yhteensä' are the sums"):
        read("bin,signal,count\nA,3,1\nB,2,2\nYhteensä,5,3\n")


def test_frames_for_scan_and_tally():
    frame = pd.DataFrame({"A": [0.6, 0.2], "B": [0.2, 0.6]}, pd.Index([0.5, 2.0], name="mass"))
    tables = [
        frame,
        read_efficiency_table(frame),
        read_efficiency_table(io.StringIO(frame.to_string())),
    ]
    for table in tables:
        assert [str(row[0]) for row in scan(table, [1, 0], digits=6).limits] == [
            "5.06130",
            "3.54865",
        ]
    found = pd.DataFrame(
        {"A": [True, False, True], "B": [False, False, True], "weight": [0.5, 1, 2.5]}
    )
    assert tally(found).experiment.efficiencies == (Fraction(1, 8), 0, Fraction(5, 8))


def test_time_slides_as_a_sideband():
    files = (io.StringIO(text) for text in ("A\n1\n0\n", "A\n1\n", "A,count\n1,3\n1,4\n"))
    wanted = Experiment({"A": "1/2"}, off_counts=[7], off_scales=["1/100"])
    assert tally(*files, 100, off_counts=True).experiment == wanted


def test_damaged_tables_and_numbers_raise_only_our_errors():
    random = Random(1)
    junk = [*'|&,;\t\n\\{}$%#"±-e./ 019', "\\\\", "1e999999", "\x00", "signal"]
    readable = 0
    for _ in range(1500):
        text = list(random.choice(DRESSES))
        for _ in range(random.randint(1, 4)):
            text[random.randrange(len(text))] = random.choice(["", *junk])
        number = "".join(random.choices(junk, k=random.randint(1, 6)))
        for attempt, given in (
            (read, "".join(text)),
            (lambda text: read_number(text, "it"), number),
        ):
            try:
                with collected_warnings():
                    attempt(given)
                readable += 1
            except ExactulError:
                pass
    assert 100 < readable < 2900
