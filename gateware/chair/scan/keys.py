"""The settings of the lidars, and what the controller is told of them."""

from dataclasses import dataclass

from amaranth.lib import data

from ...navigate.planner import Place
from ...settings import Checked, setting

BINS = 413
"""Each lidar's 264 degrees past the chair are kept in bins of 0.64 degrees."""
BRIDGED = 13
"""A gap of this many bins, 8.3 degrees, takes the range of the next return. A wider one is unknown."""
TURN_S = 0.13
"""A zone is unknown unless it has been seen whole within this time."""
SENSING_S = 0.21
"""The longest from a thing coming into range to the guard's verdict: a turn, and a round of checks."""


class Dot(data.Struct):
    """A return, as it lies round the chair."""

    index: 10
    """Its bin, and above that its lidar: 0 for the front one."""
    place: Place
    near: 1
    """It is within 2 m along both axes. Otherwise `place` means nothing."""


class Sight(data.Struct):
    """Bit 0 of each pair is the front lidar's."""

    valid: 1
    """A strobe for `dot`."""
    dot: Dot
    blind_ends: 2
    blind_sides: 2
    """What lies beyond that end of the chair, or along that lidar's side, is unknown."""
    faults: 2
    """It is not healthy, or it is out of line."""


@dataclass(frozen=True, kw_only=True)
class LidarKeys(Checked):
    """The lidars."""

    lidars: bool = setting(
        False, "assist: two lidars at opposite corners check every motion. Adds two pins."
    )
    lidar_front_deg: float = setting(
        0.0, "Lidars: how far the front one is turned to the left of straight ahead.", -180.0, 180.0
    )
    lidar_rear_deg: float = setting(
        0.0, "Lidars: how far the rear one is turned to its left of straight back.", -180.0, 180.0
    )
    lidar_front_m: float = setting(
        0.0, "Lidars: how much too far the front one reads.", -0.05, 0.05
    )
    lidar_rear_m: float = setting(0.0, "Lidars: how much too far the rear one reads.", -0.05, 0.05)
