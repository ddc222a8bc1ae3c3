"""The ground that a chair covered, sorted by the kind of move, for every map to draw."""

import itertools
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from mindgate.protocols.scan import Scan
from mindgate.sim.physics.chair import Chair
from mindgate.sim.physics.outline import moved
from mindgate.sim.physics.room import Points, Room
from mindgate.sim.rigs.base import Event

COLOURS = {"forward": "#1f68ac", "backward": "#d9480f", "on the spot": "#8f3fb5"}
CHAIR_COLOUR = "#2a8a3e"
SOLID_COLOURS = {"wall": "black", "glass": "#56c4e8", "overhang": "#a9743c", "dark": "#8c8c8c"}
SCAN_COLOURS = {"front": "#e8a000", "rear": "#d6338a"}
SWEPT_COLOUR = "#d6e6f5"


def poses_at(chair: Chair, times: ArrayLike) -> Points:
    """A row of x, y and heading for each time."""
    known, *columns = np.array(chair.path).T
    return np.column_stack([np.interp(np.asarray(times), known, column) for column in columns])


def figure(chair: Chair) -> Points:
    """One line round the outline and then to the ends of the axle, as an arrow that points ahead."""
    outline = chair.outline
    nose, side = (outline.front, 0), outline.half_width
    return np.array([nose, *outline.corners, nose, (0, side), (0, -side), nose])


def placed(points: Points, pose: ArrayLike) -> Points:
    """Points of the chair, given as ahead and to the left, in the room."""
    x, y, heading = np.asarray(pose)
    cos, sin = np.cos(heading), np.sin(heading)
    return points @ np.array([[cos, sin], [-sin, cos]]) + (x, y)


def stretches(chair: Chair) -> list[tuple[str, Points]]:
    """Each kind of move in turn, with rows of time, x and y.

    They follow the middle of the axle, or the front in a turn on the spot, where the axle stays put.
    """
    times, x, y, heading = np.array(chair.path).T
    ahead = np.diff(x) * np.cos(heading[1:]) + np.diff(y) * np.sin(heading[1:])
    # A turn on the spot may hold its forward wheel, and so swing backwards about it.
    swing = np.abs(np.diff(heading)) * chair.track_m
    spins = (-swing < ahead) & (ahead < swing / 4)
    kinds = np.where(spins, "on the spot", np.where(ahead < 0, "backward", "forward")).tolist()
    found = []
    for kind, group in itertools.groupby(range(len(kinds)), kinds.__getitem__):
        steps = list(group)
        reach = chair.outline.front if kind == "on the spot" else 0
        rows = np.column_stack([times, x + reach * np.cos(heading), y + reach * np.sin(heading)])
        found.append((kind, rows[steps[0] : steps[-1] + 2]))
    return found


def lines(chair: Chair) -> dict[str, Points]:
    """One line for each kind of move that was made, with a row of NaN at each break."""
    parts: dict[str, list[Points]] = {}
    for kind, rows in stretches(chair):
        parts.setdefault(kind, []).extend([rows[:, 1:], np.full((1, 2), np.nan)])
    return {kind: np.vstack(parts[kind]) for kind in COLOURS if kind in parts}


def ends(events: Sequence[Event]) -> list[tuple[float, str]]:
    """The time and the cause of each stop and collision."""
    return [
        (event["t"], event.get("reason", "collision").replace("_", " "))
        for event in events
        if event["kind"] in ("stop", "collision")
    ]


def solid(room: Room) -> dict[str, list[Points]]:
    """The room's lines of each kind that it has."""
    kinds = {"wall": room.walls, "glass": room.glass, "overhang": room.overhangs, "dark": room.dark}
    return {kind: lines for kind, lines in kinds.items() if lines}


def scanned(chair: Chair | None, scan: Scan, lidar: int) -> tuple[Points, Points]:
    """The time of each of a lidar's returns, and its place in the room. No chair is one at rest.

    Those from inside the outline are left out, since the chair's own body does not stay in the room.
    """
    times, places = scan.returns(lidar)
    outside = ((places < scan.corners.min(axis=0)) | (places > scan.corners.max(axis=0))).any(
        axis=1
    )
    times, places = times[outside], places[outside]
    if chair:
        places = moved(poses_at(chair, times), np.column_stack([places, 0 * times]))[:, :2]
    return times, places
