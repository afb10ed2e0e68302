"""The options that commands share. Each means the same everywhere."""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import click

from exactul.cli.destination import destination_options
from exactul.cli.pictures import picture_file, plot_options
from exactul.evaluators import EVALUATORS
from exactul.files.formats import FORMATS
from exactul.model.inputs import INPUTS, YIELD_KEYS, experiment_lists
from exactul.model.methods import choices_text, methods_of
from exactul.model.orderings import ORDERINGS
from exactul.runtime.errors import InputError, quoted, warn

_NOT_TEXT = re.compile(r"(?i)\.(xlsx?|ods|h5|hdf5|root|npy|gz|zip|pdf|png)")
Command = TypeVar("Command", bound=Callable[..., Any])


def comma_list(_: click.Context, __: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else [entry.strip() for entry in text.split(",")]


def per_channel(context: click.Context, option: click.Parameter, text: str | None) -> Any:
    """``1,0,2`` in channel order, or ``A=1,A+B=2`` by name."""
    entries = comma_list(context, option, text)
    if entries is None or not any("=" in entry for entry in entries):
        return entries
    if not all("=" in entry for entry in entries):
        raise InputError(
            f"{option.opts[0]} is {quoted(text)}; name every entry, like A=1,B=0, or none"
        )
    names, _, values = zip(*(entry.rpartition("=") for entry in entries), strict=True)
    if len({*names}) < len(names):
        raise InputError(f"{option.opts[0]} is {quoted(text)}; name each channel once")
    return dict(zip(map(str.strip, names), values, strict=True))


def roles(_: click.Context, __: click.Parameter, texts: Sequence[str]) -> dict[str, str] | None:
    """``NAME=ROLE,…``. A name may hold ``=`` before a number or in brackets: ``S (m=500, 10)``."""
    *pairs, rest = re.split(r"=\s*([^\W\d][\w -]*)(?:,(?![^(]*\))|$)", ",".join(texts))
    if rest.strip():
        raise InputError(
            f"--columns has {quoted(rest)} with no role; write it like bkg1=background"
        )
    found: dict[str, str] = {}
    for name, role in zip(map(str.strip, pairs[::2]), pairs[1::2], strict=True):
        if found.get(name, role) != role:
            warn(f"--columns names {quoted(name)} twice, so {role} replaces {found[name]}")
        found[name] = role
    return found or None


def text_file(_: click.Context, __: click.Parameter, path: Path | None) -> Path | None:
    if path and _NOT_TEXT.fullmatch(path.suffix):
        raise InputError(
            f"the output is text, which {path} would not open as; end it in .csv or .json"
        )
    return path


def split_names(entries: Sequence[str]) -> list[str]:
    """The names of an option that may be repeated, or comma-separated, or both."""
    return [name.strip().lower() for entry in entries for name in entry.split(",")]


def together(*decorators: Callable[[Any], Any]) -> Callable[[Command], Command]:
    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def channel_option(*names: str, help: str, required: bool = False) -> Callable[[Command], Command]:
    return click.option(*names, metavar="LIST", callback=per_channel, help=help, required=required)


def digits(usual: int = 20) -> Callable[[Command], Command]:
    default = f"[default: {usual}, or as many as a few seconds prove]"
    return together(
        click.option("--digits", metavar="N", help=f"Significant digits.  {default}"),
        click.option("--decimals", metavar="D", help="Instead, round correctly to D places."),
    )


def methods(names: Sequence[str], remark: str = "") -> Callable[[Command], Command]:
    """The first of ``names`` is the default."""
    text = f"{choices_text(names)}. {remark}  [default: {names[0]}]"
    return click.option("--method", metavar="NAME", help=text)


Decorator = Callable[[Any], Any]


def file(command: Command) -> Command:
    """The argument, and its paragraph in the command's help."""
    kinds = [title for title, kind in FORMATS.items() if kind.is_answered]
    text = f"FILE is {', '.join(kinds[:-1])} or {kinds[-1]}, or - for standard input."
    start, mark, examples = (command.__doc__ or "").partition("\n\n    \b")
    command.__doc__ = f"{start}\n\n    {text} Options override it.{mark}{examples}"
    return click.argument("file", required=False)(command)


def _input_option(key: str) -> Decorator:
    return channel_option(f"--{key.replace('_', '-')}", help=INPUTS[key].help)


counts = _input_option("counts")
efficiencies = _input_option("efficiencies")
signals = _input_option("signals")
weights = _input_option("weights")
are_signals: Decorator = click.option(
    "--signals",
    "are_signals",
    is_flag=True,
    help="The numbers are expected signal events, not efficiencies.",
)
signal_uncertainty: Decorator = click.option(
    "--signal-uncertainty",
    metavar="R",
    help="One relative standard deviation for the whole signal: 10%.",
)
reading_a_file: Decorator = together(
    click.option(
        "--as-gamma", is_flag=True, help="Turn a datacard's or workspace's nuisances into factors."
    ),
    click.option("--nominal", is_flag=True, help="Leave out every uncertainty of the file."),
    click.option(
        "--columns",
        metavar="NAME=ROLE,…",
        multiple=True,
        callback=roles,
        help="What a table's columns are: channel, signal, count, background, parameter, skip…",
    ),
    click.option("--patchset", metavar="FILE", help="Signals for a background-only workspace."),
    click.option("--patch", metavar="NAME", help="The one of those signals to use."),
)
reading: Decorator = together(
    reading_a_file,
    click.option(
        "--as-meant", is_flag=True, help="Read a printed double such as 0.2727272727272727 as 3/11."
    ),
)
backgrounds: Decorator = together(
    *(_input_option(key) for key in experiment_lists() if key not in YIELD_KEYS),
    signal_uncertainty,
    reading,
)
channels: Decorator = click.option(
    "--channels",
    metavar="LIST",
    callback=comma_list,
    help="Names such as A,B,A+B. AND and SINGLE need them.",
)
ordering: Decorator = click.option(
    "--ordering",
    metavar="NAME",
    help=f"{', '.join(ORDERINGS)}; llr:RATE chooses its λ₀.  [default: eff]",
)
orderings: Decorator = click.option(
    "--ordering",
    "orderings",
    metavar="NAMES",
    multiple=True,
    help=f"One or more of {', '.join(ORDERINGS)}; all is the first four.  [default: eff]",
)
round_weights: Decorator = click.option(
    "--round-weights",
    metavar="N",
    help="Round the weights to N digits of the largest: a different but valid and cheaper "
    "ordering.",
)
confidence: Decorator = click.option(
    "--confidence",
    "--cl",
    "confidence",
    metavar="P",
    help="As 0.95, 95% or 2sigma.  [default: 0.9]",
)
method: Decorator = methods(methods_of("limit"), "CLs is never empty.")
side: Decorator = click.option("--side", metavar="NAME", help="upper or lower.  [default: upper]")
with_expected: Decorator = click.option(
    "--expected",
    "--bands",
    "with_expected",
    is_flag=True,
    help="Also give the median and the bands to expect with no signal.",
)
verify: Decorator = click.option(
    "--verify", is_flag=True, help="Print only what the independent verifier has proved too."
)
rate: Decorator = click.option(
    "--rate", metavar="R", help="Also test this λ or μ, with CLs+b, CLb and CLs."
)
livetime: Decorator = click.option("--livetime", metavar="T", help="Also report the rate λ/T.")
budget: Decorator = click.option(
    "--budget", metavar="STEPS", help="The work to allow.  [default: 2e8]"
)
evaluator: Decorator = click.option(
    "--evaluator",
    metavar="NAME",
    default="auto",
    help=f"{', '.join(EVALUATORS)}. None changes a digit.  [default: auto]",
)
cutoff: Decorator = click.option(
    "--cutoff",
    metavar="R",
    help="Leave out outcomes that move the limit by less than R of itself. "
    "  [default: 1e-9, where jumps pile up]",
)
jump_order: Decorator = together(
    click.option("--sort", type=click.Choice(["position", "size"]), help="The order of the jumps."),
    click.option("--largest", metavar="N", help="Keep only the N largest jumps, largest first."),
)
vector_choice: Decorator = together(
    click.option(
        "--flag",
        "flags",
        metavar="FLAG",
        multiple=True,
        help="Only vectors with one of these flags.",
    ),
    click.option("--without", metavar="FLAG", multiple=True, help="No vectors with these flags."),
    click.option(
        "--random", metavar="N", help="N fresh random cases instead of the shipped vectors."
    ),
    click.option("--seed", metavar="S", help="The seed of the random cases.  [default: 0]"),
    click.option(
        "--ordering", metavar="NAME", help="lep or lhc: the vectors of that likelihood ratio."
    ),
)
as_json: Decorator = click.option(
    "--json", "as_json", is_flag=True, help="Print JSON, on one line."
)
plot: Decorator = plot_options
jobs: Decorator = click.option(
    "--jobs",
    "-j",
    metavar="N",
    help="Worker processes.  [default: one for each core; 1 for standard input]",
)
plot_of_sizes: Decorator = click.option(
    "--plot-sizes",
    "size_plot",
    metavar="FILE",
    type=click.Path(path_type=Path),
    callback=picture_file,
    is_eager=True,  # So that labels are known to have a picture.
    help="Also draw each jump's size against its ratio.",
)
output: Decorator = click.option(
    "--output",
    "-o",
    metavar="FILE",
    type=click.Path(path_type=Path),
    callback=text_file,
    help="Write here instead of printing.",
)
destination: Decorator = destination_options()
experiment: Decorator = together(efficiencies, signals, backgrounds, channels)
observation: Decorator = together(file, counts, experiment, ordering, weights, round_weights)
