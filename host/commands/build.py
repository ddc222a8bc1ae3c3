"""`mindgate build`."""

import argparse
import contextlib
import dataclasses
import os
import shlex
import sys
from collections.abc import Iterator
from pathlib import Path

from amaranth.build import Platform

from mindgate.boards import desk, flow, openxc7
from mindgate.boards.catalog import find_board, make_platform
from mindgate.boards.programming import find_programmer
from mindgate.boards.report import Report
from mindgate.gateware.errors import InputError
from mindgate.gateware.parts.desk import Desk

from ..build_folder import staged
from ..build_outcome import Outcome
from ..catalog import CORES
from ..files import check_writable
from ..pin_files import TEMPLATE, pin_file
from ..placing import Placer, add_board, default_folder
from ..systems import SYSTEMS
from ..verify import require_verifiable, verify
from .build_core import build_core
from .options import Verbs, add_choices, add_model, add_settings, add_verb, bounded, named

_USED = "pins-used.toml"
_PRODUCTS = "top.bin", "top.bit", "top.fs", "top.sof", "top.ucf"


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(
        verbs,
        "build",
        run,
        "wheelchair --board icebreaker --config chair.toml",
        "wheelchair --board ulx3s --set drive=pwm --desk --program",
        "knn --board icebreaker --set templates=256",
    )
    parser.add_argument(
        "system",
        type=named("system or core", [*SYSTEMS, *CORES]),
        metavar="NAME",
        help=f"{', '.join(SYSTEMS)}; or a core, from `mindgate list`",
    )
    add_settings(parser)
    add_choices(parser, "a setting of a system, or a parameter of a core")
    add_model(parser)
    add_board(parser)
    parser.add_argument(
        "--clock",
        type=bounded(float, 1e3, 500e6),
        metavar="HZ",
        help="for a core: the rate of its clock (default: the board's)",
    )
    parser.add_argument(
        "--toolchain",
        type=named("toolchain", ("Vivado", "openXC7")),
        help="for a Spartan-7 or an Artix-7: vivado or openxc7 (default: the one that is installed)",
    )
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        metavar="DIR",
        help="the folder to build in (default: build/NAME-BOARD)",
    )
    parser.add_argument(
        "--verify",
        action="store_true",
        help="iCE40 only: simulate the bitstream and compare it with the RTL, which takes minutes",
    )
    parser.add_argument(
        "--program", action="store_true", help="load it into the FPGA, until the power goes off"
    )
    parser.add_argument(
        "--flash", action="store_true", help="write it to the board's flash, where it stays"
    )
    parser.add_argument("--brief", action="store_true", help="do not print the table of pins")


def run(options: argparse.Namespace) -> None:
    """Make a system's bitstream, or synthesise, place and route one core alone."""
    if options.system in CORES:
        return build_core(options)
    if options.clock:
        raise InputError("--clock is for a core: a system runs on its board's clock")
    host, board = SYSTEMS[options.system], find_board(options.board)
    platform = make_platform(board, options.variant)
    if options.toolchain:
        openxc7.require_support(platform)
    programmer = None
    if options.program or options.flash:
        programmer = find_programmer(board, platform, flash=options.flash)
    folder = options.output or default_folder(options, board)
    placer = Placer(options, board, platform, folder)
    check_writable(folder / "yosys.log")
    placement = placer.place()
    top, platform = placement.top, placement.platform
    if options.verify:
        require_verifiable(top.system, platform)

    with staged(folder, _PRODUCTS) as scratch:
        report = flow.build(platform, top, scratch, options.toolchain)
        outcome = Outcome(f"{host.name} on {board.name}", top, platform, report)
        if isinstance(top.system, Desk) and (scratch / "top.json").exists():
            outcome.held = desk.check_held(top.system, top.wires, scratch / "top.json")
        if options.verify and report.bitstream:
            fresh = dataclasses.replace(top, system=placer.make(top.system.settings))
            outcome.verified = verify(
                scratch / report.bitstream, fresh, platform, host, placer.trained
            )
        if top.placed and not (
            options.pins and options.pins.resolve() == (folder / _USED).resolve()
        ):
            (scratch / _USED).write_text(pin_file(host.name, board, top.wires, placement.pin_map))

    if report.bitstream:
        outcome.bitstream = folder / report.bitstream
    else:
        outcome.left = _what_is_left(report, platform, folder)
    if programmer:
        if not outcome.bitstream:
            raise InputError(f"nothing to program: {outcome.left}")
        with _output_to_stderr():
            programmer.load(outcome.bitstream)
        outcome.programmer = programmer
    outcome.print(as_json=options.json, brief=options.brief)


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


def _what_is_left(report: Report, platform: Platform, folder: Path) -> str:
    if not report.needs:
        return f"no bitstream was made: fill in {folder / TEMPLATE}, and build again with --pins"
    missing = f"{report.needs} is not on PATH"
    if report.needs == "Vivado" and openxc7.supports(platform):
        missing += " (--toolchain openxc7 does without it)"
    command = f"cd {shlex.quote(str(folder))} && sh build_top.sh"
    return f"no bitstream was made: {missing}. On a machine that has it, run: {command}"
