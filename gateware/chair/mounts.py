"""Where the two lidars sit. Each is at a corner, from which it sees 270 degrees past the chair."""

from typing import NamedTuple

from .settings import ChairSettings

LIDAR_INSET_M = 0.025
"""A lidar's centre is this far inside the outline, in both axes."""
BODY_INSET_M = 0.05
"""In the lidars' plane, all of the chair must be this far inside the outline."""


class Mount(NamedTuple):
    """From the middle of the axle. The lidar's 0 degrees is `degrees` anticlockwise from ahead."""

    ahead_m: float
    left_m: float
    degrees: float


def corner_mounts(front_m: float, rear_m: float, width_m: float) -> tuple[Mount, Mount]:
    """The front left lidar, which faces ahead, and the rear right one, which faces back."""
    side = width_m / 2 - LIDAR_INSET_M
    return Mount(front_m - LIDAR_INSET_M, side, 0), Mount(LIDAR_INSET_M - rear_m, -side, 180)


def lidar_mounts(settings: ChairSettings) -> tuple[Mount, Mount]:
    return corner_mounts(settings.front_m, settings.length_m - settings.front_m, settings.width_m)
