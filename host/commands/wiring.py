"""`mindgate wiring`."""

import argparse
import logging
from pathlib import Path

from mindgate.boards.catalog import find_board, make_platform
from mindgate.gateware.errors import InputError

from ..console import print_json, print_table
from ..files import write_text
from ..pin_files import TEMPLATE
from ..placing import Placer, add_board, default_folder
from ..warned import with_warnings
from ..wiring.parts import counted
from ..wiring.table import print_wiring, wiring_facts
from .options import Verbs, add_system, add_verb, require_distinct

_log = logging.getLogger(__name__)


def add_parsers(verbs: Verbs) -> None:
    parser = add_verb(
        verbs,
        "wiring",
        run,
        "wheelchair --board icebreaker",
        "wheelchair --board tang_nano_20k --preset home -o chair.svg",
    )
    add_system(parser)
    add_board(parser)
    parser.add_argument("-o", "--output", type=Path, metavar="FILE.svg", help="draw the diagram")


def run(options: argparse.Namespace) -> None:
    """Print the pins that `build` would use, and the parts to connect, with no synthesis."""
    if options.output and options.output.suffix.lower() != ".svg":
        raise InputError(f"{options.output}: the diagram is SVG, so give a name that ends in .svg")
    require_distinct([options.output], [options.config, options.pins, options.model])
    board = find_board(options.board)
    folder = default_folder(options, board)
    placement = Placer(options, board, make_platform(board, options.variant), folder).place()
    top = placement.top
    if not top.placed:
        _log.warning(
            "%s has no default pins: fill in %s, and give it with --pins",
            board.name,
            folder / TEMPLATE,
        )
    if options.output:
        # Schemdraw takes a second to import, which the table need not wait for.
        from ..wiring.diagram import diagram

        write_text(options.output, diagram(top, options.system, board))
    parts = dict(counted(top))
    if options.json:
        package_pins = {wire.name: wire.package_pin if wire.pin else None for wire in top.wires}
        facts = {"package_pins": package_pins, "desk": options.desk, "parts": parts}
        facts["diagram"] = options.output and str(options.output)
        return print_json(with_warnings(wiring_facts(top) | facts))
    print_wiring(top, placement.platform)
    if parts:
        print("Parts")
        print_table((count, name) for name, count in parts.items())
    if options.output:
        print(f"Wrote {options.output}")
