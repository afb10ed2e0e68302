"""Tallies, beside reading the same columns with h5py, or the same table without weights."""

import tempfile
from functools import partial
from pathlib import Path

import h5py
import numpy as np

from exactul import tally
from tests.benchmark.measure import best_times, row, run_exactul

ROWS, TEXT_ROWS = 3_000_000, 200_000
NEEDED = [*(f"{pipeline}_far" for pipeline in "abcde"), "weights"]


def write(folder):
    random = np.random.default_rng(1)
    rows = np.zeros(ROWS, [(name, float) for name in (*NEEDED, *"stuvwxyz")])
    loudness = random.uniform(-4, 4, ROWS)
    for name in NEEDED[:-1]:
        rows[name] = 10 ** random.normal(loudness)
    rows["weights"] = random.uniform(0.5, 1.5, ROWS)
    with h5py.File(folder / "o4", "w") as o4, h5py.File(folder / "o3", "w") as o3:
        o4["events"] = rows
        for name in NEEDED:
            o3[f"injections/{name}"] = rows[name]
        o4.attrs["total_generated"] = o3.attrs["total_generated"] = 300 * ROWS
    table = np.c_[random.integers(0, 2, (TEXT_ROWS, 3)), rows["weights"][:TEXT_ROWS]]
    for last in ("weight", "distance"):
        np.savetxt(folder / last, table, "%d,%d,%d,%.15f", header=f"A,B,C,{last}", comments="")


def read(path):
    with h5py.File(path) as file:
        if "events" in file:
            return file["events"].fields(NEEDED)[:]
        return [file["injections"][name][:] for name in NEEDED]


def main():
    row("tally of", "ms", "beside", "ms", "ratio", "peak MB")
    with tempfile.TemporaryDirectory() as name:
        write(folder := Path(name))
        for title, file, far, other, plain in (
            (f"{ROWS:,} rows, O4", "o4", 1, "h5py", partial(read, folder / "o4")),
            (f"{ROWS:,} rows, O3", "o3", 1, "h5py", partial(read, folder / "o3")),
            (
                f"{TEXT_ROWS:,} weighted rows of text",
                "weight",
                None,
                "no weights",
                partial(tally, folder / "distance"),
            ),
        ):
            ours, theirs = best_times(partial(tally, folder / file, far=far), plain)
            _, peak, _ = run_exactul("tally", folder / file, *(["--far", far] if far else []))
            times = f"{ours * 1e3:.0f}", other, f"{theirs * 1e3:.0f}"
            row(title, *times, f"{ours / theirs:.1f}", f"{peak:.0f}")
