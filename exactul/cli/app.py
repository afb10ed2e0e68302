"""The ``exactul`` command, and the one place where errors become exit statuses."""

import atexit
import gc
import io
import sys
import warnings
from typing import Any

import click

from exactul import __version__
from exactul.cli.batch import batch
from exactul.cli.check import check
from exactul.cli.combine import combine
from exactul.cli.ensembles import coverage, expected
from exactul.cli.formula import formula
from exactul.cli.fragility import fragility
from exactul.cli.interval import interval
from exactul.cli.jumps import jumps
from exactul.cli.limit import limit
from exactul.cli.progress import terminal_progress
from exactul.cli.scan import scan
from exactul.cli.tally import tally
from exactul.cli.terminal import tell
from exactul.cli.vectors import schema, vectors
from exactul.cli.verify import verify
from exactul.model.errors import ExactulError, ExactulWarning, TooLargeError

BAD_INPUT, TOO_LARGE, INTERRUPTED = 2, 3, 130


class _Exactul(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)

    def invoke(self, ctx: click.Context) -> Any:
        if isinstance(sys.stdout, io.TextIOWrapper):
            sys.stdout.reconfigure(errors="backslashreplace")
        atexit.register(gc.freeze)  # Spares the exit a slow sweep over all of sympy's objects.
        longest = sys.get_int_max_str_digits()
        # Input has its own limits, and a formula's integers are long.
        sys.set_int_max_str_digits(0)
        told: set[str] = set()

        def show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
            if str(message) not in told:
                told.add(str(message))
                tell(f"warning: {message}")

        try:
            with warnings.catch_warnings(), terminal_progress():
                warnings.simplefilter("always", ExactulWarning)
                warnings.showwarning = show_warning
                return super().invoke(ctx)
        except TooLargeError as error:
            tell(f"too large: {error}")
            ctx.exit(TOO_LARGE)
        except MemoryError:
            tell("too large: memory ran out; use a lower --budget, or a smaller problem")
            ctx.exit(TOO_LARGE)
        except BrokenPipeError:
            raise  # The reader has seen enough, and click ends quietly.
        except (ExactulError, OSError) as error:
            tell(f"error: {error}")
            ctx.exit(BAD_INPUT)
        except KeyboardInterrupt:
            tell("interrupted")
            ctx.exit(INTERRUPTED)
        finally:
            sys.set_int_max_str_digits(longest)


@click.group(
    cls=_Exactul,
    commands=[
        *(limit, interval, formula, verify, vectors, schema, check),
        *(jumps, fragility, scan, coverage, expected, tally, combine, batch),
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(__version__, prog_name="exactul", message="%(prog)s %(version)s")
def main() -> None:
    """Upper limits for counting experiments with several pipelines. Every digit is proved.

    \b
    Example:
      exactul limit --counts 1,0 --efficiencies 0.6,0.2

    Exit status: 0 answered, 1 a wrong value was found, 2 bad input, 3 too large.
    """
