"""Files that hold little but span much, beside a clean one."""

import tempfile
from pathlib import Path

import openpyxl

from tests.benchmark.measure import row, run_exactul

TABLE = [["region", "signal", "count"], ["A", 3, 2], ["B", 2, 1]]


def write_text(path, is_padded):
    title = "-" * 20_000 + "x\n" if is_padded else ""
    path.write_text(title + "".join(",".join(map(str, cells)) + "\n" for cells in TABLE))


def write_workbook(path, is_padded):
    book = openpyxl.Workbook()
    for cells in TABLE:
        book.active.append(cells)
    if is_padded:
        book.active["H1048576"].number_format = "0.0"
    book.save(path)


def main():
    row("file", "time over a clean one's", "memory over a clean one's")
    with tempfile.TemporaryDirectory() as folder:
        for name, write, path in (
            ("a line of 20,000 dashes", write_text, Path(folder, "table.csv")),
            ("a workbook with a style in its last row", write_workbook, Path(folder, "table.xlsx")),
        ):
            costs = []
            for is_padded in (False, True):
                write(path, is_padded)
                costs.append(run_exactul("limit", path, "--digits", 4)[:2])
            row(name, *(f"{padded / clean:.2f}" for clean, padded in zip(*costs, strict=True)))
