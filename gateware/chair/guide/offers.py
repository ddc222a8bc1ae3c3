"""What a chair that steers itself offers its rider."""

from typing import NamedTuple

from amaranth.lib import data

from ...logic import Enum
from ...navigate.lattice import WAYS
from ..menu import NUDGE_M, SMALL_TURN, Entry, Manoeuvre

WAY_ORDER = 0, 1, 15, 4, 12, 3, 13, 5, 11, 2, 14, 8, 6, 10, 7, 9
"""In sixteenths of a turn to the left, likeliest first. An odd one is offered only if it is open
and those on either side of it are not."""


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
    way: range(WAYS)
    """The one that is on offer or being followed, from the way that the chair faces."""
    ways: WAYS
    """A bit for each that the menu will offer."""
    notice: Notice


def degrees(way: int) -> float:
    """To the left."""
    return (way if 2 * way <= WAYS else way - WAYS) * 360 / WAYS
