"""An option that is given twice. Click would keep the last in silence."""

import copy

import click

from exactul.runtime.errors import quoted, some, warn


def with_repeats_settled(command: click.Command, arguments: list[str]) -> list[str]:
    """Entries by name add up, as in ``--counts A=1 --counts B=0``. Else the last is named."""
    merged = []
    for option, values in _repeated(command, arguments):
        flag = max(option.opts, key=len)
        if option.metavar in ("LIST", "T") and _name_different_things(values):
            merged.append(f"{flag}={','.join(values)}")
            continue
        dropped = some([quoted(value) for value in values if value != values[-1]])
        warn(f"{flag} is repeated, so {quoted(values[-1])} replaces {dropped}; give it once")
    end = arguments.index("--") if "--" in arguments else len(arguments)
    return [*arguments[:end], *merged, *arguments[end:]]


def _repeated(command: click.Command, arguments: list[str]) -> list[tuple[click.Option, list[str]]]:
    """The options of one value that were given several, by a parse in which all may repeat."""
    parameters = list(map(copy.copy, command.params))
    options = [each for each in parameters if isinstance(each, click.Option)]
    single = [each for each in options if not (each.multiple or each.is_flag) and each.nargs == 1]
    for option in single:
        option.multiple = True
    lenient = click.Command(command.name, params=parameters)
    context = click.Context(lenient, resilient_parsing=True)  # Errors wait for the real parse.
    given, *_ = lenient.make_parser(context).parse_args(list(arguments))
    pairs = ((option, given.get(option.name or "", [])) for option in single)
    return [(option, values) for option, values in pairs if len(set(values)) > 1]


def _name_different_things(values: list[str]) -> bool:
    entries = ",".join(values).split(",")
    names = {entry.rpartition("=")[0].strip() for entry in entries}
    return all("=" in entry for entry in entries) and len(names) == len(entries)
