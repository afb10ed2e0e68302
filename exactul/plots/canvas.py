"""Getting axes, and saving them, with matplotlib imported only when a picture is wanted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from fractions import Fraction
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from exactul.model.experiment import Experiment, rate_symbol
from exactul.model.numbers import percent
from exactul.model.units import Units
from exactul.runtime.errors import InputError, missing_extra, quoted
from exactul.runtime.output import refuse_an_input, replacing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

FORMATS = ("png", "svg", "pdf")
_SIZE = (7.5, 4.6)
# Okabe and Ito's palette, which readers with any colour vision can tell apart.
_STYLES = {
    "eff": ("#0072B2", "-"),
    "or": ("#D55E00", "--"),
    "and": ("#009E73", "-."),
    "single": ("#CC79A7", ":"),
    "llr": ("#000000", "-"),
    "fc": ("#0072B2", "-"),
}
BAND_COLOURS = {68: "#2DBE4E", 95: "#FFD700"}
_OTHER_COLOURS = ("#E69F00", "#56B4E9", "#000000", "#999999")


def require_matplotlib() -> None:
    if find_spec("matplotlib") is None:
        raise missing_extra("pictures need", "plot")


def check_picture_path(path: Path) -> None:
    if path.suffix[1:].lower() not in FORMATS:
        raise InputError(f"the picture {path} has an unknown format; end it in .png, .svg or .pdf")
    if not path.resolve().parent.is_dir():
        raise InputError(f"cannot write {path}: its folder does not exist; choose another place")
    refuse_an_input(path)
    require_matplotlib()


def axes_or_new(ax: Axes | None, size: tuple[float, float] = _SIZE) -> Axes:
    if ax is None:
        require_matplotlib()
        from matplotlib import pyplot

        _, ax = pyplot.subplots(figsize=size, layout="constrained")
    ax.grid(alpha=0.25)
    ax.set_axisbelow(True)
    return ax


@contextmanager
def picture(path: Path, size: tuple[float, float] = _SIZE) -> Iterator[Axes]:
    """Axes that are saved to ``path`` at the end. No display is needed."""
    check_picture_path(path)
    from matplotlib import rc_context
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    yield figure.add_subplot()
    # Journals refuse the Type 3 fonts that matplotlib embeds by default.
    with rc_context({"pdf.fonttype": 42}), replacing(path) as file:
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130)


def logarithmic(ax: Axes, name: Literal["x", "y"], span: float) -> None:
    ax.set(**{f"{name}scale": "log"})
    label_in_steps(ax.xaxis if name == "x" else ax.yaxis, span)


def label_in_steps(axis: Axis, span: float) -> None:
    """Over a few decades, a logarithmic axis is labelled 1, 2, 5, 10 rather than in powers."""
    from matplotlib import ticker

    if span < 1e5:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
        axis.set_minor_formatter(ticker.NullFormatter())


def style_of(ordering: str, position: int) -> tuple[str, str]:
    """The colour and the line style."""
    return _STYLES.get(ordering, (_OTHER_COLOURS[position % len(_OTHER_COLOURS)], "-"))


def legend_name(ordering: str) -> str:
    """A leading underscore would hide an entry from the legend."""
    return ordering.upper() if ordering in _STYLES else plain(f" {ordering}")


def limit_label(experiment: Experiment, method: str, confidence: Fraction) -> str:
    kind = {"classical": "upper limit on", "cls": "CLs upper limit on"}.get(method, "upper end for")
    return f"{kind} {rate_symbol(experiment)} at {percent(confidence)}"


def title_with_counts(ax: Axes, counts: Sequence[int]) -> None:
    if len(counts) <= 15:
        ax.set_title(f"counts ({', '.join(map(str, counts))})", fontsize="medium")


def plain(text: str) -> str:
    """A user's text, so that matplotlib does not read it as mathematics."""
    return text.replace("$", r"\$")


def check_label(text: str) -> None:
    if not _can_be_drawn(text):
        raise InputError(
            f"the label {quoted(text)} is not mathematics that can be drawn; check it, or write a "
            "dollar sign as \\$"
        )


def quantity_label(units: Units, experiment: Experiment) -> str:
    """A name may hold mathematics, between dollar signs."""
    label = units.name(experiment) + (f" [{units.unit}]" if units.unit else "")
    return label if _can_be_drawn(label) else plain(label)


def _can_be_drawn(text: str) -> bool:
    from matplotlib import cbook, mathtext

    try:
        for line in filter(cbook.is_math_text, text.split("\n")):
            mathtext.MathTextParser("path").parse(line)
    except ValueError:
        return False
    return True
