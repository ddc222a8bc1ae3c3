"""What a chair that steers itself offers its rider."""

from typing import NamedTuple

from amaranth.lib import data

from ...logic import Enum
from ...navigate.lattice import WAYS
from ..menu import NUDGE_M, SMALL_TURN, Entry, Manoeuvre

BEARINGS = 2 * WAYS
"""The display shows a bearing in these parts of a turn to the left."""
WAY_ORDER = 0, 2, 6, 1, 7, 4, 3, 5
"""Likeliest first."""


class Parking(NamedTuple):
    entry: Entry
    metres: float = 0


PARKING = (
    Parking(Entry(0, Manoeuvre.NUDGE), NUDGE_M),
    Parking(Entry(0, Manoeuvre.BACK), 0.3),
    Parking(Entry(SMALL_TURN, Manoeuvre.SMALL_TURN)),
    Parking(Entry(-SMALL_TURN, Manoeuvre.SMALL_TURN)),
    Parking(Entry(90, Manoeuvre.TURN)),
    Parking(Entry(-90, Manoeuvre.TURN)),
    Parking(Entry(0, Manoeuvre.CRAWL), 1.0),
)
"""The last closes up to whatever is ahead."""


class Notice(Enum, shape=3):
    """What the display says, beside the way or the manoeuvre."""

    NONE = 0
    PARK = 1
    """The entry is the heading of the manoeuvres."""
    OPENING = 2
    """The way is an opening, which can be taken without stopping."""
    TURNING_LEFT = 3
    TURNING_RIGHT = 4
    BACKING = 5


class Guidance(data.Struct):
    bearing: range(BEARINGS)
    """Of the way that is on offer or being followed, from the chair's heading."""
    ways: WAYS
    """A bit for each way that the menu will offer."""
    notice: Notice


def degrees(bearing: int) -> float:
    """To the left."""
    return (bearing if bearing <= WAYS else bearing - BEARINGS) * 360 / BEARINGS
