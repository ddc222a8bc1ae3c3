"""`mindgate build`."""

import argparse
import contextlib
import dataclasses
import logging
import os
import shlex
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from mindgate.boards import flow
from mindgate.boards.catalog import BOARDS, Board, find_board, make_platform
from mindgate.boards.pins import PinMap, Wire, assign, default_map, known_pins, unplaced
from mindgate.boards.report import Report
from mindgate.boards.yowasp import BuildError
from mindgate.gateware.errors import InputError
from mindgate.gateware.systems.base import Pins

from ..console import print_json, print_table
from ..documents import load_settings
from ..files import about, check_writable, write_text
from ..pin_files import load_pins, pin_file
from ..systems import SYSTEMS
from .options import Verbs, add_system, add_verb

TEMPLATE = "pins-to-fill.toml"
_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "build", run)
    add_system(parser)
    parser.add_argument(
        "--board", required=True, help=f"{', '.join(BOARDS)}, or any of amaranth-boards"
    )
    parser.add_argument("--variant", help="which of a board's kinds, such as 85F for the ulx3s")
    parser.add_argument("--pins", type=Path, metavar="FILE.toml", help="a pin file")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="default: build/SYSTEM-BOARD"
    )
    parser.add_argument(
        "--program", action="store_true", help="load it with the board's programmer"
    )


def _other_pins(system: Any, trained: Any) -> list[Pins]:
    """The pins that the system would have with any one setting changed."""
    host, groups = SYSTEMS[type(system).__name__.lower()], []
    for field in dataclasses.fields(system.settings):
        for choice in field.metadata["choices"] or [True, False] * isinstance(field.default, bool):
            with contextlib.suppress(InputError):
                settings = dataclasses.replace(system.settings, **{field.name: choice})
                groups += host.design(
                    clock_hz=system.clock_hz, settings=settings, trained=trained
                ).pins
    return groups


def _write_template(
    options: argparse.Namespace, board: Board, wires: Sequence[Wire], folder: Path
) -> Path:
    """One that is already there may have been filled in, and stays."""
    if not (path := folder / TEMPLATE).exists():
        write_text(path, pin_file(options.system, board, wires, PinMap()))
    return path


def run(options: argparse.Namespace) -> None:
    """Synthesise, place and route a system, and make its bitstream."""
    host, board = SYSTEMS[options.system], find_board(options.board)
    platform = make_platform(board, options.variant)
    if options.program:
        flow.require_programmer(platform, board.name)
    settings = load_settings(
        host.settings_class, options.config, board.settings, profile=options.profile
    )
    trained = host.trained(options.model, settings)
    system = host.design(
        clock_hz=platform.default_clk_frequency, settings=settings, trained=trained
    )
    folder = options.output or Path("build") / f"{host.name}-{board.name}"
    check_writable(folder / "yosys.log")

    if options.pins:
        pin_map = load_pins(options.pins, board, system.pins, _other_pins(system, trained))
        with about(options.pins):
            wires = assign(system.pins, board, platform, pin_map)
        platform = make_platform(board, options.variant, clock_pin=pin_map.clock or "")
    elif board.free:
        pin_map = default_map(board, platform)
        wires = assign(system.pins, board, platform, pin_map)
    else:
        pin_map, wires = PinMap(), unplaced(system.pins)
        template = _write_template(options, board, wires, folder)
        if not board.bare:
            raise InputError(
                f"{board.name} needs a pin file: fill in {template}, and give it with --pins"
            )
    for name, value in board.settings.items():
        if getattr(settings, name, None) == value:
            _log.warning("%s = %s, to fit the pins of the %s", name, str(value).lower(), board.name)

    known = {name.lower(): pin for name, pin in known_pins(board, platform).items()}
    levels = {known[pin.lower()]: level for pin, level in pin_map.levels.items()}
    with _staged(folder) as scratch:
        report = flow.build(platform, system, wires, levels, scratch)
        if wires[0].pin and not (
            options.pins and options.pins.resolve() == (folder / "pins-used.toml").resolve()
        ):
            (scratch / "pins-used.toml").write_text(pin_file(host.name, board, wires, pin_map))
    if options.program:
        if not report.bitstream:
            raise InputError(f"nothing to program: {_what_is_left(report, folder)}")
        with _output_to_stderr():
            flow.program(platform, folder)
    _print(options, report, wires, folder)


@contextlib.contextmanager
def _staged(folder: Path) -> Iterator[Path]:
    """A folder to build in. The last good build stays until there is a new one."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as name:
        scratch = Path(name)
        try:
            yield scratch
        except BuildError as error:
            for log in scratch.glob("*.log"):
                log.replace(folder / f"failed-{log.name}")
            raise BuildError(f"{error}; the logs are in {folder}") from None
        # A bitstream of the last design must not pass for this one's.
        for stale in (*folder.glob("top.bi[nt]"), *folder.glob("top.ucf")):
            if not (scratch / stale.name).exists():
                stale.replace(stale.with_name(f"last-{stale.name}"))
        for stale in folder.glob("failed-*.log"):
            stale.unlink()
        for product in scratch.iterdir():
            if product.is_file():
                product.replace(folder / product.name)


@contextlib.contextmanager
def _output_to_stderr() -> Iterator[None]:
    sys.stdout.flush()
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)


def _what_is_left(report: Report, folder: Path) -> str:
    if not report.needs:
        return f"no bitstream was made: fill in {folder / TEMPLATE}, and build again with --pins"
    command = f"cd {shlex.quote(str(folder))} && sh build_top.sh"
    return f"no bitstream was made: {report.needs} is not on PATH. Where it is, run: {command}"


def _print(
    options: argparse.Namespace, report: Report, wires: Sequence[Wire], folder: Path
) -> None:
    bitstream = str(folder / report.bitstream) if report.bitstream else None
    if options.json:
        if not bitstream:
            _log.warning("%s", _what_is_left(report, folder))
        return print_json(
            {
                "bitstream": bitstream,
                "logic_cells": None,
                **{name: usage.used for name, usage in report.usage.items()},
                "fmax_mhz": report.fmax_mhz,
                "clock_mhz": report.clock_mhz,
                "capacity": {name: usage.available for name, usage in report.usage.items()},
                "pins": {wire.name: wire.pin or None for wire in wires},
            }
        )
    if wires[0].pin:
        directions = {"i": "in", "o": "out", "io": "in/out"}
        print("Wiring")
        print_table(
            (
                (w.name, directions[w.group.direction], w.pin, w.package_pin, w.group.doc)
                for w in wires
            ),
            ("signal", "FPGA", "header", "package", "connect to"),
        )
    print(f"{options.system} on {options.board} ({report.chip})")
    names = {
        "logic_cells": "LUTs" if "flip_flops" in report.usage else "logic cells",
        "block_ram": "block RAM",
    }
    rows = [
        (
            names.get(name, name.replace("_f", "-f")),
            f"{usage.used}" + f" of {usage.available}" * bool(usage.available),
        )
        for name, usage in report.usage.items()
        if usage.available != 0
    ]
    rows.append(("clock", f"{report.clock_mhz:g} MHz"))
    if report.fmax_mhz:
        rows.append(("Fmax", f"{report.fmax_mhz:.1f} MHz"))
    print_table([*rows, ("bitstream", bitstream or _what_is_left(report, folder))])
