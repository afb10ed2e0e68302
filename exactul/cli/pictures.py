"""``--plot``, and the labels that a user gives a picture."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from exactul.runtime.errors import InputError

_LABELS = {
    "title": "The picture's title; an empty one removes it.",
    "xlabel": "Its horizontal label. In labels, $…$ is mathematics.",
    "ylabel": "Its vertical label.",
}
_KEY = "exactul.labels"


def picture_file(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    """A picture that could not be saved is refused before any work."""
    if path:
        from exactul.plots.canvas import check_picture_path  # It loads all the studies.

        check_picture_path(path)
    return path


def _check_path(context: click.Context, option: click.Parameter, path: Path | None) -> Path | None:
    picture_file(context, option, path)
    for name, text in context.meta.get(_KEY, {}).items():
        if path is None and not context.params.get("size_plot"):
            raise InputError(f"--{name} is for a picture; add --plot FILE")
        from exactul.plots.canvas import check_label

        check_label(text)
    return path


def _keep_label(context: click.Context, option: click.Parameter, text: str | None) -> None:
    if text is not None:
        context.meta.setdefault(_KEY, {})[option.name] = text


def plot_options(command: Callable[..., Any]) -> Any:
    for name, meaning in reversed(_LABELS.items()):
        # Eager, so that they are known when the path is checked.
        label = click.option(
            f"--{name}",
            metavar="TEXT",
            help=meaning,
            callback=_keep_label,
            expose_value=False,
            is_eager=True,
        )
        command = label(command)
    return click.option(
        "--plot",
        metavar="FILE",
        type=click.Path(path_type=Path),
        callback=_check_path,
        help="Also draw a .png, .svg or .pdf.",
    )(command)


def save_picture(
    path: Path | None, plot: Callable[[Any, Any], Any], result: object, *size: tuple[float, float]
) -> None:
    """If there is a ``path``."""
    if path:
        from exactul.plots.canvas import picture

        with picture(path, *size) as ax:
            plot(result, ax)
            ax.set(**click.get_current_context().meta.get(_KEY, {}))
