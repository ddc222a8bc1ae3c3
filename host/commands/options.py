"""The flags that several commands share."""

import argparse
import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

from mindgate.gateware.errors import InputError, require, require_known

from ..files import atomic
from ..recordings import Hints
from ..recordings.convert import MICROVOLTS
from ..systems import SYSTEMS

Verbs = Any
"""What `ArgumentParser.add_subparsers` gives, which has no public type."""


def _argument(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return convert(text)
        except InputError as error:
            raise argparse.ArgumentTypeError(str(error)) from None
        except ValueError:
            raise argparse.ArgumentTypeError(f"{text!r} is not a suitable number") from None

    return parse


def bounded(kind: type, low: float, high: float) -> Callable[[str], Any]:
    def convert(text: str) -> Any:
        require("it", value := kind(text), low, high)
        return value

    return _argument(convert)


def named(what: str, known: Any) -> Callable[[str], str]:
    def convert(text: str) -> str:
        name = {each.lower(): each for each in known}.get(text.lower(), text)
        require_known(what, name, known)
        return name

    return _argument(convert)


def add_verb(
    verbs: Verbs, name: str, run: Callable[[argparse.Namespace], None]
) -> argparse.ArgumentParser:
    """A command, described by the docstring of the function that runs it."""
    parser = verbs.add_parser(name, help=run.__doc__, description=run.__doc__)
    parser.set_defaults(run=run)
    parser.add_argument(
        "--json", action="store_true", help="print one JSON object and nothing else"
    )
    return parser


def add_system(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("system", type=named("system", SYSTEMS), help=", ".join(SYSTEMS))
    add_settings(parser)
    add_model(parser)


def add_model(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--model", type=Path, help="from `mindgate train`")


def add_settings(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--config", type=Path, metavar="FILE.toml", help="settings")
    parser.add_argument("--profile", choices=("assist", "classic"), help="overrides the settings")


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("recordings")
    group.add_argument(
        "--rate", type=bounded(float, 50, 400_000), metavar="HZ", help="sampling rate"
    )
    group.add_argument("--channels", metavar="A,B", help="columns to use, by name or number from 1")
    group.add_argument("--unit", type=named("unit", MICROVOLTS), help=", ".join(MICROVOLTS))


def add_replay(parser: argparse.ArgumentParser) -> None:
    add_reading(parser)
    parser.add_argument(
        "--attention",
        type=bounded(int, 0, 100),
        metavar="N",
        help="for a recording that has none: report N, with good contact",
    )
    parser.add_argument("--vcd", type=Path, metavar="FILE", help="save every signal's waveform")


def require_distinct(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Refuse to write over an input, or to write two things to one file."""
    taken = {path.resolve() for path in inputs if path}
    for path in filter(None, outputs):
        if path.resolve() in taken:
            raise InputError(f"{path}: writing it would overwrite another file of this command")
        taken.add(path.resolve())


def hints(options: argparse.Namespace) -> Hints:
    channels = [name.strip() for name in (options.channels or "").split(",") if name.strip()]
    return Hints(channels, options.rate, options.unit)


@contextlib.contextmanager
def waveform_file(path: Path | None) -> Iterator[Path | None]:
    with atomic(path) if path else contextlib.nullcontext() as temporary:
        yield temporary
