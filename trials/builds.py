"""The builds whose sizes are recorded."""

import re

from mindgate.boards.catalog import BOARDS
from mindgate.host.systems import SYSTEMS

from .synthesis import Sizes

_EVERYWHERE = "wheelchair", "bed", "identity"
"""These must fit every board but the iCEstick."""
TWINS = {"arty_s7": "arty_a7", "xc3s500e": "xc3s400"}
"""Each gets a netlist of the same size as its twin's, in a chip at least as large."""
_OPEN = "tang_nano_20k", "tang_nano_9k", "icebreaker", "ice40_hx8k_b_evn", "ulx3s"
"""The slowest to build come first, so that no core is left idle at the end."""
ROWS = [board for board in dict.fromkeys([*_OPEN, *BOARDS]) if board not in TWINS]
BUILDS = [
    *(f"wheelchair {board} --desk" for board in _OPEN),
    *(f"{system} {board}" for board in ROWS for system in SYSTEMS),
    "wheelchair icestick --preset smallest",
    *(f"wheelchair {board} --preset home" for board in ("tang_nano_20k", "ulx3s")),
    *(f"wheelchair {board} --preset indoor" for board in ("ice40_hx8k_b_evn", "ulx3s")),
]
COVERING = (
    "wheelchair tang_nano_20k --desk",
    "identity tang_nano_9k",
    "imagery icebreaker",
    "wheelchair icebreaker",
    "speller ulx3s",
    "analyser mercury",
    "racer numato_mimas",
    "bed arty_a7",
    "wheelchair icestick --preset smallest",
)
"""Every system, every family that the synthesis tests build no system for, and the fullest chip."""


def is_excused(name: str, sizes: Sizes) -> bool:
    """Whether this is a design that need not fit, and does not. Any other failure is a fault."""
    system, board, *flags = name.split()
    too_large = re.search(
        "does not fit|not enough pins|timing fails|Unable to", sizes.get("error", "")
    )
    must_fit = system in _EVERYWHERE and (board != "icestick" or bool(flags))
    return bool(too_large) and not must_fit
