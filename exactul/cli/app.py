"""The ``exactul`` command, and the one place where errors become exit statuses."""

import atexit
import gc
import sys
import warnings
from collections import UserDict
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any

import click

from exactul import __version__
from exactul.cli.progress import terminal_progress
from exactul.cli.repeats import with_repeats_settled
from exactul.cli.terminal import discard, prepare_streams, tell
from exactul.runtime.errors import (
    BAD_INPUT,
    TOO_LARGE,
    ExactulError,
    ExactulWarning,
    TooLargeError,
)
from exactul.runtime.output import is_closed_pipe, protecting_inputs
from exactul.runtime.signals import cleaning_up_on_signals

INTERRUPTED = 130
BROKEN_PIPE = 141

COMMANDS = {
    "Answer an experiment": {
        "limit": "The upper limit on the signal.",
        "interval": "A central or a Feldman–Cousins interval.",
        "pvalue": "How unlikely an excess is, and the parts of CLs.",
        "formula": "The cumulative C(λ) in closed form.",
    },
    "Study a method": {
        "expected": "The mean, median and bands of the limit to expect.",
        "discovery": "The significance to expect, and the rate needed to reach 5σ.",
        "coverage": "The probability that the result holds the true rate.",
        "scan": "Limits across a table of efficiencies against a parameter.",
        "jumps": "Every jump of the EFF limit along a straight path.",
        "map": "Every jump of the EFF limit over three channels' efficiencies.",
        "fragility": "How fragile an EFF limit is: its ties, and the nearest jump.",
    },
    "Prepare and run many": {
        "table": "A verified table of reference values.",
        "tally": "Turn lists of what each pipeline found into a channel table.",
        "combine": "One limit, and its rate, from separate data sets.",
        "batch": "Turn many cases into records, in order.",
    },
    "Check results and other code": {
        "verify": "Prove records again, independently of the solver.",
        "check": "Test other code on the reference vectors, or on your own cases.",
        "vectors": "Write the reference vectors.",
        "schema": "Write the JSON Schema of a record.",
    },
}
_SHARED_MODULES = {"expected": "ensembles", "coverage": "ensembles", "schema": "vectors"}


class _Commands(UserDict[str, Any]):
    """A command is imported when it is called, so that each loads only what it needs."""

    def __getitem__(self, name: str) -> Any:
        return getattr(import_module(f"exactul.cli.{self.data[name]}"), name)


class _Exactul(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, summaries in COMMANDS.items():
            with formatter.section(title):
                formatter.write_dl([(f"{name:<9}", text) for name, text in summaries.items()])

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        with _exit_statuses(ctx):  # --help and --version print from here.
            prepare_streams()
            return super().parse_args(ctx, args)

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        name, command, rest = super().resolve_command(ctx, args)
        return name, command, with_repeats_settled(command, rest) if command else rest

    def invoke(self, ctx: click.Context) -> Any:
        atexit.register(gc.freeze)  # Spares the exit a slow sweep over all of sympy's objects.
        longest = sys.get_int_max_str_digits()
        # Input has its own limits, and a formula's integers are long.
        sys.set_int_max_str_digits(0)
        try:
            with (
                _exit_statuses(ctx),
                cleaning_up_on_signals(),
                _told_warnings(),
                terminal_progress(),
                protecting_inputs(),
            ):
                return super().invoke(ctx)
        finally:
            sys.set_int_max_str_digits(longest)


@contextmanager
def _exit_statuses(ctx: click.Context) -> Iterator[None]:
    try:
        yield
    except click.ClickException as error:
        with _if_possible():
            error.show()
        ctx.exit(error.exit_code)
    except TooLargeError as error:
        _end(ctx, TOO_LARGE, f"too large: {error}")
    except MemoryError:
        _end(
            ctx, TOO_LARGE, "too large: memory ran out; use a lower --budget, or a smaller problem"
        )
    except OSError as error:  # The disk is full, or a stream is closed.
        discard(sys.stdout)
        if is_closed_pipe(error):
            ctx.exit(BROKEN_PIPE)
        _end(ctx, BAD_INPUT, f"error: {error}")
    except ExactulError as error:
        _end(ctx, error._exit_status, f"error: {error}")
    except KeyboardInterrupt:
        _end(ctx, INTERRUPTED, "interrupted")


def _end(ctx: click.Context, status: int, message: str) -> None:
    with _if_possible():
        tell(message)
    ctx.exit(status)


@contextmanager
def _if_possible() -> Iterator[None]:
    """With nowhere to say what went wrong, the exit status must still be the right one."""
    try:
        yield
    except OSError:
        discard(sys.stderr)


@contextmanager
def _told_warnings() -> Iterator[None]:
    told: set[str] = set()

    def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in told:
            told.add(str(message))
            tell(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ExactulWarning)
        warnings.showwarning = show_warning
        yield


@click.group(
    cls=_Exactul,
    commands=_Commands(
        {n: _SHARED_MODULES.get(n, n) for group in COMMANDS.values() for n in group}
    ),
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="exactul", message="%(prog)s %(version)s")
def main() -> None:
    """Limits for counting experiments with several pipelines or bins. Every digit is proved.

    \b
    Example:
      exactul limit --counts 1,0 --efficiencies 0.6,0.2

    Exit status: 0 answered, 1 a wrong value was found, 2 bad input, 3 too large.
    """
