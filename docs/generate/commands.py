"""The reference of commands, from the parser that `--help` prints."""

import argparse

from benchmarks.common import table
from mindgate.host.cli import make_parser


def _spelling(action: argparse.Action) -> str:
    value = str(action.metavar or action.dest.upper())
    flags = ", ".join(action.option_strings)
    return f"`{flags if action.nargs == 0 else f'{flags} {value}'.strip()}`"


def _section(name: str, parser: argparse.ArgumentParser) -> str:
    rows = [(_spelling(each), each.help) for each in parser._actions if each.dest != "help"]
    return f"## {name}\n\n{parser.description}\n\n{table(('Argument', 'Meaning'), rows)}"


def flags() -> str:
    (verbs,) = (each.choices for each in make_parser()._actions if isinstance(each.choices, dict))
    return "\n".join(_section(name, parser) for name, parser in verbs.items())
