"""The chair's shape, and where its range finders sit. The dimensions are ours, not a product's."""

import math
from dataclasses import dataclass

import numpy as np

from mindgate.gateware.chair.geometry import FLANK_OVERLAP_M, FRONT_INBOARD_M
from mindgate.gateware.chair.settings import ChairSettings

from .room import Points, Pose, Room

BEAM = math.radians(15)
_EDGE_POINTS = 100
_PARTS = (
    *("front left corner", "left side", "rear left corner", "back"),
    *("rear right corner", "right side", "front right corner", "front"),
)
CASTOR_SETBACK_M = 0.25
"""From the front of the footrests."""


@dataclass(frozen=True)
class Outline:
    """A rectangle, measured from the middle of the axle."""

    front: float
    rear: float
    half_width: float

    @classmethod
    def of(cls, settings: ChairSettings) -> "Outline":
        return cls(settings.front_m, settings.length_m - settings.front_m, settings.width_m / 2)

    @property
    def corners(self) -> Points:
        """How far ahead and to the left each is, anticlockwise from the front left."""
        front, rear, side = self.front, -self.rear, self.half_width
        return np.array([(front, side), (rear, side), (rear, -side), (front, -side)])

    @property
    def mounts(self) -> dict[str, Pose]:
        """How far ahead and to the left each sensor sits, and where it points."""
        mounts = {"front_centre": (self.front, 0.0, 0.0), "rear": (-self.rear, 0.0, math.pi)}
        for name, sign in ("left", 1), ("right", -1):
            side = sign * self.half_width
            mounts |= {
                f"front_{name}": (self.front, side - sign * FRONT_INBOARD_M, 0.0),
                f"corner_{name}": (self.front, -side, sign * math.pi / 2),
                name: (0.0, side, sign * math.pi / 2),
                f"flank_{name}": (-FLANK_OVERLAP_M, side, 0.0),
                f"tail_{name}": (FLANK_OVERLAP_M, side, math.pi),
                f"rear_{name}": (-self.rear, side, sign * 3 * math.pi / 4),
            }
        return mounts

    def at(self, pose: Pose) -> Points:
        """The corners in the room."""
        return placed(self.corners, pose)

    def contact(self, room: Room, pose: Pose) -> tuple[float, float, str]:
        """The point of the outline that is nearest to a wall: where it is in the room, and its name."""
        corners = self.corners
        edges = np.linspace(corners, np.roll(corners, -1, axis=0), _EDGE_POINTS, endpoint=False)
        points = placed(edges.transpose(1, 0, 2).reshape(-1, 2), pose)
        nearest = int(room.clearance(points).argmin())
        edge, along = divmod((nearest + 5) % len(points), _EDGE_POINTS)
        x, y = points[nearest].tolist()
        return x, y, _PARTS[2 * edge + (along > 10)]

    def gap(self, room: Room, pose: Pose) -> float:
        return room.gap(pose, front=self.front, rear=self.rear, half_width=self.half_width)


def tyres(settings: ChairSettings) -> Points:
    """How far ahead and to the left the castors and the drive wheels touch the floor."""
    castors = max(0, settings.front_m - CASTOR_SETBACK_M)
    return np.array([(x, side * settings.track_m / 2) for x in (castors, 0) for side in (1, -1)])


def floor_spots(settings: ChairSettings) -> Points:
    """Where the floor sensors look: with the default settings, under the four corners."""
    spots = Outline.of(settings).corners
    spots[spots[:, 0] > 0, 0] = tyres(settings)[0, 0] + settings.floor_lead_m
    return spots


def placed(points: Points, pose: Pose) -> Points:
    """Points of the chair, in the room."""
    return moved(np.array(pose), np.column_stack([points, np.zeros(len(points))]))[:, :2]


def moved(poses: Points, steps: Points) -> Points:
    """Poses after steps, each of which is ahead, to the left and a turn. They are broadcast."""
    x, y, heading = np.moveaxis(poses, -1, 0)
    ahead, left, turn = np.moveaxis(steps, -1, 0)
    cos, sin = np.cos(heading), np.sin(heading)
    return np.stack(
        [x + ahead * cos - left * sin, y + ahead * sin + left * cos, heading + turn], axis=-1
    )
