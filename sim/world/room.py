"""A floor plan: walls, and a route for the rider to follow."""

import itertools
import math
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.errors import InputError, require

DEFAULT_ROOM = Path(__file__).with_name("loop.toml")
Points = NDArray[np.float64]

# Beyond this angle from head-on, sound glances off a wall and never comes back.
_STEEPEST_ECHO = math.radians(50)


def _line(name: str, points: object) -> Points:
    valid = isinstance(points, Sequence) and len(points) >= 2
    if not (valid and all(_is_point(point) for point in points)):  # type: ignore[attr-defined]
        raise InputError(f"{name} must be a list of two or more points [x, y], in metres")
    line = np.array(points, float)
    for coordinate in line.ravel():
        require(f"each coordinate of {name}", coordinate, -30, 30)
    if not np.diff(line, axis=0).any(axis=1).all():
        raise InputError(f"{name} has the same point twice in a row")
    return line


def _is_point(point: object) -> bool:
    return (
        isinstance(point, Sequence)
        and len(point) == 2
        and all(type(coordinate) in (int, float) for coordinate in point)
    )


class Room:
    """Lengths are in metres, and angles in radians anticlockwise from the x axis."""

    def __init__(self, *, walls: Sequence[object], route: object) -> None:
        if not isinstance(walls, Sequence) or not walls:
            raise InputError("walls must be a list of one or more lines")
        self.walls = [_line(f"wall {n}", wall) for n, wall in enumerate(walls, 1)]
        self.route = _line("route", route)
        pairs = np.array([pair for wall in self.walls for pair in itertools.pairwise(wall)])
        self._starts, self._spans = pairs[:, 0], pairs[:, 1] - pairs[:, 0]
        self._lengths = np.hypot(*self._spans.T)

    @property
    def start(self) -> tuple[float, float, float]:
        (x, y), (next_x, next_y) = self.route[:2].tolist()
        return x, y, math.atan2(next_y - y, next_x - x)

    def clearance(self, points: ArrayLike) -> Points:
        """The distance from each point to the nearest wall."""
        offsets = np.asarray(points)[..., None, :] - self._starts
        along = ((offsets * self._spans).sum(-1) / self._lengths**2).clip(0, 1)
        return np.linalg.norm(offsets - along[..., None] * self._spans, axis=-1).min(-1)

    def echo(self, x: float, y: float, heading: float, beam: float) -> float:
        """The range that a sensor with a cone `beam` wide measures, or infinity."""
        angles = heading + np.linspace(-beam / 2, beam / 2, 15)[:, None]
        cos, sin = np.cos(angles), np.sin(angles)
        (to_x, to_y), (span_x, span_y) = (self._starts - (x, y)).T, self._spans.T
        facing = cos * span_y - sin * span_x
        with np.errstate(divide="ignore", invalid="ignore"):
            distance = (to_x * span_y - to_y * span_x) / facing
            along = (to_x * sin - to_y * cos) / facing
        distance[~((distance >= 0) & (along >= 0) & (along <= 1))] = np.inf
        rays, first = np.arange(len(angles)), distance.argmin(axis=1)
        square_on = np.abs(facing[rays, first]) / self._lengths[first] >= math.cos(_STEEPEST_ECHO)
        return float(np.where(square_on, distance[rays, first], np.inf).min())
