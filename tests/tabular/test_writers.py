"""Each format is read back by a reader that is not exactul's."""

import io
import shutil
import subprocess
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from xml.etree import ElementTree

import openpyxl
import pandas as pd
import pytest
from markdown_it import MarkdownIt

from exactul import InputError
from exactul.tabular.result import ManyRows
from exactul.tabular.sheet import EMPTY

NAMES = [
    "=1+1",
    "a|b *c* _d_",
    "<b>&amp;",
    r"50% $x_1$ \d {e} #f ~^",
    "[1]",
    "(2)",
    "μμ é 中",
    "1e3",
]


@dataclass
class Listed(ManyRows):
    listed: list

    def rows(self):
        return self.listed

    def to_json(self):
        return {}


def named():
    return Listed([{"name": name, "value": Decimal("2.30")} for name in NAMES])


def cells_of(html):
    return ["".join(cell.itertext()) for cell in ElementTree.fromstring(html).iter("td")]


def test_csv_has_only_numbers_that_any_reader_takes():
    values = [Decimal("2.30"), Decimal("3.9E-55"), Decimal("Infinity"), EMPTY, None]
    inputs = [Fraction(1, 3), Fraction(1, 4), Fraction(2), Fraction(0), Fraction(1, 10**9)]
    text = Listed([{"b": b, "value": v} for b, v in zip(inputs, values, strict=True)]).to_text(
        "csv"
    )
    frame = pd.read_csv(io.StringIO(text))
    assert list(frame.columns) == ["b", "b_exact", "value"]
    assert list(frame["b"]) == pytest.approx([1 / 3, 0.25, 2, 0, 1e-9], rel=1e-15, abs=0)
    assert list(map(Fraction, frame["b_exact"])) == inputs
    assert list(frame["value"][:3]) == pytest.approx([2.3, 3.9e-55, float("inf")], rel=1e-15, abs=0)
    assert frame["value"][3:].isna().all()


def test_names_stay_text_in_csv():
    frame = pd.read_csv(io.StringIO(named().to_text("csv")), comment="#", dtype=str)
    assert [name.removeprefix("'") for name in frame["name"]] == NAMES
    assert (frame["name"][0], frame["name"][7]) == ("'=1+1", "'1e3")


def test_names_stay_text_in_markdown_and_html():
    rendered = MarkdownIt().enable("table").render(named().to_text("markdown"))
    assert cells_of(rendered)[::2] == NAMES
    assert cells_of(named()._repr_html_())[::2] == NAMES


def test_a_workbook_keeps_names_and_digits(tmp_path):
    long = Decimal("2.3025850929940456840")
    Listed([*named().rows(), {"name": "long", "value": long}]).write(tmp_path / "t.xlsx")
    _, *rows, last = openpyxl.load_workbook(tmp_path / "t.xlsx").active.iter_rows()
    assert [(name.value, name.data_type) for name, _ in rows] == [(name, "s") for name in NAMES]
    assert (rows[0][1].value, rows[0][1].number_format) == (2.3, "0.00")
    assert last[1].value == str(long)


def test_latex_is_split_to_fit_the_page():
    wide = [{"n": n, **{f"b{b}": Decimal("1.2345678") for b in range(12)}} for n in range(50)]
    text = Listed(wide).to_text("latex")
    assert text.count("1.2345678") == 600
    assert text.count(r"\toprule") == 4
    assert max(line.count("&") for line in text.splitlines()) == 6


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex and booktabs")
@pytest.mark.parametrize("name", ["alone", "outer"])
def test_latex_compiles_alone_and_inside_a_document(tmp_path, name):
    named().write(tmp_path / "alone.tex")
    outer = r"\documentclass{article}\usepackage{booktabs}\begin{document}\input{alone}Hi"
    (tmp_path / "outer.tex").write_text(outer + r"\end{document}")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", name]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert "Output written" in done.stdout


def test_latex_escapes_names():
    text = named().to_text("latex")
    assert r"50\% \$x\_1\$ \textbackslash{}d \{e\} \#f" in text
    assert r"$\mu$$\mu$ \'{e} {[}U+4E2D{]}" in text


def test_print_is_short_and_says_so():
    many = Listed([{"n": n} for n in range(1000)])
    assert len(str(many).splitlines()) == 15
    assert "first rows" in str(many)
    assert len(many.to_text().splitlines()) == 1002
    assert pd.DataFrame(many).shape == (1000, 1)
    with pytest.raises(InputError, match="'pdf' is unknown"):
        many.to_text("pdf")
