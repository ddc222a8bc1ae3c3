"""The `mindgate` command. Exit status: 0 done, 2 bad input, 1 anything else.

Amaranth and the commands are imported on use, so that `--version` needs none of them, and a command
does not wait for the others' libraries.
"""

import argparse
import contextlib
import errno
import importlib
import importlib.metadata
import io
import logging
import os
import re
import sys
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NoReturn

from .signals import interruptible

_MODULES = {
    "list": "listing",
    "test": "bench",
    "examples": "examples",
    "config": "config",
    "sim": "sim",
    "decode": "decode",
    "blinks": "decode",
    "calibrate": "calibrate",
    "train": "train",
    "prove": "prove",
    "wiring": "wiring",
    "build": "build",
    "export": "export",
    "monitor": "monitor",
    "play": "play",
}
"""The module in `commands` that has each command."""

_FIRST_STEPS = """
To start:
  mindgate list                           # the cores, systems and boards
  mindgate test knn                       # simulate one core
  mindgate build knn --board icebreaker   # synthesise it
  mindgate sim wheelchair --preset home   # a model rider drives the whole chair"""

_LONGEST_WORD, _LONGEST_MESSAGE = 200, 1000


def _short(message: object) -> str:
    """One line. Whatever a file put in it, the start names the cause and the end says what to do."""

    def cut(text: str, most: int) -> str:
        return text if len(text) <= most else f"{text[: most // 2]}...{text[-most // 3 :]}"

    line = " ".join(str(message).splitlines())
    return cut(re.sub(r"[^\s/]+", lambda word: cut(word[0], _LONGEST_WORD), line), _LONGEST_MESSAGE)


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        from mindgate.gateware.errors import InputError

        raise InputError(f"{message} (see {self.prog} --help)")


class _Verb(_Parser):
    """Takes files before, between and after the flags."""

    _inside = False

    def parse_known_args(self, args=None, namespace=None):  # type: ignore[no-untyped-def]
        if self._inside:
            return super().parse_known_args(args, namespace)
        self._inside, words = True, list[str]()
        for word in args:
            # argparse would take the value in `--classes -1,1` for a flag.
            if re.match(r"-\d+,", word) and words and re.fullmatch(r"--[\w-]+", words[-1]):
                word = f"{words.pop()}={word}"
            words.append(word)
        try:
            return self.parse_known_intermixed_args(words, namespace)
        finally:
            self._inside = False


class _Messages(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        said = record.getMessage()
        print(
            f"note: {_short(said)}" if record.levelno >= logging.WARNING else said, file=sys.stderr
        )


def make_parser(commands: Iterable[str] = _MODULES) -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mindgate",
        description="Simulate, build and export FPGA gateware that is controlled by an EEG headset.",
        epilog="Each command has its own help, with examples: mindgate COMMAND --help",
    )
    parser.add_argument(
        "--version", action="version", version=importlib.metadata.version("mindgate")
    )
    verbs = parser.add_subparsers(metavar="COMMAND", required=True, parser_class=_Verb)
    for module in dict.fromkeys(_MODULES[command] for command in commands):
        importlib.import_module(f".commands.{module}", __package__).add_parsers(verbs)
    return parser


def _fail(message: object, status: int) -> int:
    with contextlib.suppress(OSError):  # The terminal may have gone.
        print(f"mindgate: {_short(message)}", file=sys.stderr)
    return status


def _drop_output() -> None:
    """Python would try again to write it as it exits."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def _describe(error: OSError) -> str:
    """Files are written under `writing_in`, so a full disk that comes unnamed is the output's."""
    if error.errno not in (errno.ENOSPC, errno.EDQUOT):
        return str(error)
    if error.filename:
        return f"{Path(error.filename).absolute().parent} is full: free some space"
    output = Path(os.path.realpath("/dev/stdout"))
    _drop_output()
    return f"cannot write the output: {output.parent if output.is_file() else 'its disk'} is full"


def _refuse_a_core(arguments: Sequence[str]) -> None:
    """`sim` is the natural guess for simulating a core, but it takes only systems."""
    from mindgate.gateware.errors import InputError

    from .catalog import CORES

    if arguments[:1] == ["sim"] and (name := "".join(arguments[1:2]).lower()) in CORES:
        raise InputError(f"{name} is a core, not a system: `mindgate test {name}` simulates it")


def main(arguments: Sequence[str] | None = None) -> int:
    # A name that the output's encoding lacks is shown by its code.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with interruptible():
        try:
            return _run(list(sys.argv[1:] if arguments is None else arguments))
        except KeyboardInterrupt:
            return _fail("interrupted", 1)


def _run(arguments: list[str]) -> int:
    if arguments == ["--version"]:
        make_parser(()).parse_args(arguments)

    from amaranth.hdl import UnusedElaboratable

    from mindgate.boards.yowasp import BuildError
    from mindgate.gateware.errors import InputError

    from .errors import CheckFailed

    logger = logging.getLogger("mindgate")
    logger.handlers, logger.propagate = [_Messages()], False
    logger.setLevel(logging.INFO)
    # A design that is refused, or only asked for its pins, is never elaborated.
    warnings.filterwarnings("ignore", category=UnusedElaboratable)
    try:
        commands = [word for word in arguments[:1] if word in _MODULES] or _MODULES
        _refuse_a_core(arguments)
        parser = make_parser(commands)
        if arguments:
            options = parser.parse_args(arguments)
            options.run(options)
        else:
            print(parser.format_help() + _FIRST_STEPS)
        sys.stdout.flush()
    except InputError as error:
        return _fail(error, 2)
    except (BuildError, CheckFailed) as error:
        return _fail(error, 1)
    except BrokenPipeError:
        _drop_output()
        return 1
    except OSError as error:
        return _fail(_describe(error), 1)
    except MemoryError:
        return _fail("there is not enough memory: close other programs, or give less input", 1)
    return 0
