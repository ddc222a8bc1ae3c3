"""The C++ compiler."""

import functools
import logging
import os
import platform
import shutil
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path

from mindgate.gateware.errors import InputError

from .cache import cached

_WEAK_ON_A_MAC = "-Wl,-U,__Z15vl_time_stamp64v,-U,__Z13sc_time_stampv,-U,_vlog_startup_routines"
"""Apple's linker must be told which symbols may stay undefined, as in Verilator's verilated.mk."""
_log = logging.getLogger(__name__)


def _program() -> Path:
    name = os.environ.get("CXX", "g++")
    if not (path := shutil.which(name)):
        raise InputError(f"{name} is not on PATH, and the simulator needs it: install it")
    return Path(path).absolute()


@functools.cache
def _describe(program: Path, changed_ns: int) -> str:
    said = subprocess.run([program, "--version"], capture_output=True, text=True).stdout
    return f"{program} {changed_ns} {said} {sys.platform} {platform.machine()}"


def identity() -> str:
    """For a key of the cache: what one compiler made is of no use to another."""
    program = _program()
    return _describe(program, program.stat().st_mtime_ns)


def linker_flags(*, library: bool) -> list[str]:
    """A library must bind to its own symbols, since several are loaded at once. A Mac's always does."""
    if sys.platform == "darwin":
        return ["-shared"] * library + [_WEAK_ON_A_MAC]
    return ["-shared", "-Wl,-Bsymbolic"] * library


def run(command: Sequence[object], folder: Path, env: Mapping[str, str] | None = None) -> str:
    """What a tool prints, if it succeeds."""
    done = subprocess.run(
        [str(word) for word in command],
        cwd=folder,
        # The compiler's temporary files then go with the folder, however it ends.
        env={**os.environ, "TMPDIR": ".", **(env or {})},
        capture_output=True,
        text=True,
    )
    if done.returncode:
        raise RuntimeError(
            f"{Path(str(command[0])).name} failed:\n{done.stdout}{done.stderr[-4000:]}"
        )
    return done.stdout


def compile_in(folder: Path, arguments: Sequence[object]) -> None:
    run([_program(), "-std=gnu++17", "-fPIC", "-w", *arguments], folder)


def announce() -> None:
    _log.info("Compiling the virtual board for these settings. This happens only once.")


def sources(*names: str) -> str:
    """Some of this folder's C++ files, as one."""
    return "".join(Path(__file__).with_name(name).read_text() for name in names)


def library(source: str, *flags: str, quiet: bool = False) -> Path:
    """The shared library made of `source`. It is cached."""
    arguments = [*flags, "all.cpp", "-o", "top", *linker_flags(library=True)]

    def make(folder: Path) -> None:
        if not quiet:
            announce()
        (folder / "all.cpp").write_text(source)
        compile_in(folder, arguments)

    return cached(f"{identity()} {arguments} {source}", make) / "top"
