"""`mindgate build`."""

import argparse
import tempfile
from collections.abc import Sequence
from pathlib import Path

from mindgate.boards import lattice
from mindgate.boards.catalog import BOARDS, find_board, make_platform
from mindgate.boards.pins import Wire, assign
from mindgate.boards.report import Report
from mindgate.boards.yowasp import BuildError

from ..catalog import SYSTEMS
from ..console import print_json, print_table
from ..documents import load_settings
from ..files import check_writable
from .options import Verbs, add_system, add_verb


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(verbs, "build", run)
    add_system(parser)
    parser.add_argument("--board", required=True, help=", ".join(BOARDS))
    parser.add_argument("--variant", help="which of a board's kinds, such as 85F for the ulx3s")
    parser.add_argument(
        "-o", "--output", type=Path, metavar="DIR", help="default: build/SYSTEM-BOARD"
    )


def run(options: argparse.Namespace) -> None:
    """Synthesise, place and route a system, and make its bitstream."""
    board = find_board(options.board)
    platform = make_platform(board, options.variant)
    kind = SYSTEMS[options.system]
    settings = load_settings(kind.settings_class, options.config, profile=options.profile)
    system = kind(clock_hz=platform.default_clk_frequency, settings=settings)
    wires = assign(system.pins, platform, free=board.free, fixed={})
    folder = options.output or Path("build") / f"{options.system}-{board.name}"
    check_writable(folder / "yosys.log")

    # The last good bitstream stays until there is a new one.
    with tempfile.TemporaryDirectory(dir=folder, prefix=".partial-") as name:
        scratch = Path(name)
        try:
            report = lattice.build(platform, system, wires, scratch)
        except BuildError as error:
            for log in scratch.glob("*.log"):
                log.replace(folder / f"failed-{log.name}")
            raise BuildError(f"{error}; the logs are in {folder}") from None
        for stale in folder.glob("failed-*.log"):
            stale.unlink()
        for product in scratch.iterdir():
            product.replace(folder / product.name)
    _print(options, report, wires, folder)


def _print(
    options: argparse.Namespace, report: Report, wires: Sequence[Wire], folder: Path
) -> None:
    bitstream = str(folder / report.bitstream) if report.bitstream else None
    if options.json:
        return print_json(
            {
                "bitstream": bitstream,
                **{name: usage.used for name, usage in report.usage.items()},
                "fmax_mhz": report.fmax_mhz,
                "clock_mhz": report.clock_mhz,
                "capacity": {name: usage.available for name, usage in report.usage.items()},
                "pins": {wire.name: wire.pin for wire in wires},
            }
        )
    directions = {"i": "in", "o": "out", "io": "in/out"}
    print("Wiring")
    print_table(
        ((w.name, directions[w.group.direction], w.pin, w.package_pin, w.group.doc) for w in wires),
        ("signal", "FPGA", "header", "package", "connect to"),
    )
    print(f"{options.system} on {options.board} ({report.chip})")
    rows = [
        (name.replace("_", " "), f"{usage.used} of {usage.available}")
        for name, usage in report.usage.items()
        if usage.available
    ]
    rows.append(("Fmax", f"{report.fmax_mhz:.1f} MHz, for a clock of {report.clock_mhz:g} MHz"))
    print_table([*rows, ("bitstream", bitstream)])
