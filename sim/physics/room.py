"""A floor plan: walls and other solid things, drops, and a route for the rider to follow."""

import functools
import itertools
import math
from collections.abc import Sequence
from pathlib import Path
from typing import cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.errors import InputError, require
from mindgate.gateware.settings import require_kind

from .segments import Segments

DEFAULT_ROOM = Path(__file__).parents[1] / "world" / "loop.toml"
Points = NDArray[np.float64]
Pose = tuple[float, float, float]
"""The middle of the axle, and the heading."""

# Beyond this angle from head-on, sound glances off a wall and never comes back.
_STEEPEST_ECHO = math.radians(50)
_MOST_SEGMENTS = {"walls": 10_000, "drops": 2_000, "route": 1_000}
_PAIRS_AT_ONCE = 1 << 15
_WALL, _GLASS, _OVERHANG, _DARK = 1, 2, 4, 8


@functools.cache
def _rays(beam: float) -> Points:
    return np.linspace(-beam / 2, beam / 2, 15)


def _require_few(name: str, lines: Sequence[object]) -> None:
    count = sum(len(line) - 1 for line in lines if isinstance(line, Sequence))
    if count > (most := _MOST_SEGMENTS[name]):
        raise InputError(f"{count:,} segments of {name} are over the limit of {most:,}")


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


def _polygon(name: str, points: object) -> Points:
    """Its last point is its first."""
    line = _line(name, points)
    if (line[0] != line[-1]).any():
        line = np.vstack([line, line[0]])
    if np.linalg.matrix_rank(line - line[0], tol=1e-6) < 2:
        raise InputError(f"{name} must be the corners of an area: three or more, not in a line")
    return line


def _is_point(point: object) -> bool:
    return (
        isinstance(point, Sequence)
        and len(point) == 2
        and all(type(coordinate) in (int, float) for coordinate in point)
    )


class Room:
    """Lengths are in metres, and angles in radians anticlockwise from the x axis.

    The chair starts at the route's first point. It faces the second, or `heading` in degrees.
    Each of `drops` is the outline of an area with no floor, which no range finder hears.

    Three more kinds of line are as solid as `walls`. A lidar sees through `glass`. It sees under
    `overhangs`, such as the edge of a table top, which only a forward range finder hears. A `dark`
    line hides what is behind it, and returns nothing to a lidar. `solid` has all four kinds.
    """

    def __init__(
        self,
        *,
        walls: Sequence[object],
        route: object,
        heading: object = None,
        drops: Sequence[object] = (),
        glass: Sequence[object] = (),
        overhangs: Sequence[object] = (),
        dark: Sequence[object] = (),
    ) -> None:
        if not isinstance(walls, Sequence) or not walls:
            raise InputError("walls must be a list of one or more lines")
        if not isinstance(drops, list | tuple):
            raise InputError("drops must be a list of areas, each a list of points [x, y]")
        for name, lines in ("glass", glass), ("overhangs", overhangs), ("dark", dark):
            if not isinstance(lines, list | tuple):
                raise InputError(f"{name} must be a list of lines, each a list of points [x, y]")
        solid = [*walls, *glass, *overhangs, *dark]
        for name, lines in ("walls", solid), ("drops", drops), ("route", [route]):
            _require_few(name, lines)
        self.walls = [_line(f"wall {n}", wall) for n, wall in enumerate(walls, 1)]
        self.glass = [_line(f"glass {n}", line) for n, line in enumerate(glass, 1)]
        self.overhangs = [_line(f"overhang {n}", line) for n, line in enumerate(overhangs, 1)]
        self.dark = [_line(f"dark {n}", line) for n, line in enumerate(dark, 1)]
        self.solid = [*self.walls, *self.glass, *self.overhangs, *self.dark]
        self.drops = [_polygon(f"drop {n}", drop) for n, drop in enumerate(drops, 1)]
        self.route = _line("route", route)
        (x, y), (next_x, next_y) = self.route[:2].tolist()
        self.start = x, y, math.atan2(next_y - y, next_x - x)
        if heading is not None:
            require_kind("heading", heading, float)
            require("heading", cast(float, heading), -360, 360)
            self.start = x, y, math.radians(cast(float, heading))
        pairs = np.array([pair for line in self.solid for pair in itertools.pairwise(line)])
        self._starts, self._spans = pairs[:, 0], pairs[:, 1] - pairs[:, 0]
        self._lengths = np.hypot(*self._spans.T)

    @functools.cached_property
    def _segments(self) -> Segments:
        kinds = {_WALL: self.walls, _GLASS: self.glass, _OVERHANG: self.overhangs, _DARK: self.dark}
        each = [kind for kind, lines in kinds.items() for line in lines for _ in line[1:]]
        return Segments(self._starts, self._spans, each)

    def clearance(self, points: ArrayLike) -> Points:
        """The distance from each point to the nearest solid line."""
        places = np.asarray(points)
        if places.size * len(self._lengths) <= 2 * _PAIRS_AT_ONCE:
            return self._distances(places).min(-1)
        every = np.arange(len(self._lengths))
        return self._nearest(places.reshape(-1, 2), every).reshape(places.shape[:-1])

    def _nearest(self, points: Points, walls: NDArray[np.intp]) -> Points:
        """Halves the points, keeping for each half the walls that could be nearest to one of them."""
        x, y = points.T
        low, high = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
        middle, distances = (low + high) / 2, self._distances((low + high) / 2, walls)
        walls = walls[distances <= distances.min() + math.dist(low, high) + 1e-9]
        axis = np.argmax(high - low)
        first = points[:, axis] < middle[axis]
        if len(points) * len(walls) <= _PAIRS_AT_ONCE or not first.any():
            return self._distances(points, walls).min(-1)
        nearest = np.empty(len(points))
        for half in first, ~first:
            nearest[half] = self._nearest(points[half], walls)
        return nearest

    def in_a_drop(self, points: Points) -> NDArray[np.bool_]:
        """For each point, whether a line from it crosses some drop's edge an odd number of times."""
        inside = np.zeros(len(points), bool)
        for drop in self.drops:
            (x, y), (dx, dy) = np.moveaxis(points[:, None] - drop[:-1], -1, 0), np.diff(drop.T)
            crosses = ((y >= 0) != (y >= dy)) & ((y * dx - x * dy > 0) == (dy > 0))
            inside |= crosses.sum(axis=1) % 2 == 1
        return inside

    def _distances(
        self, points: ArrayLike, walls: NDArray[np.intp] | slice = slice(None)
    ) -> Points:
        places, starts = np.asarray(points)[..., None], self._starts[walls]
        span_x, span_y = self._spans[walls].T
        x, y = places[..., 0, :] - starts[:, 0], places[..., 1, :] - starts[:, 1]
        along = ((x * span_x + y * span_y) / self._lengths[walls] ** 2).clip(0, 1)
        return np.sqrt((x - along * span_x) ** 2 + (y - along * span_y) ** 2)

    def gap(self, pose: Pose, *, front: float, rear: float, half_width: float) -> float:
        """A lower bound on the distance from a rectangle to the walls. It is negative if they cross."""
        x, y, heading = pose
        ahead = (front - rear) / 2
        x, y = x + ahead * math.cos(heading), y + ahead * math.sin(heading)
        return self._segments.gap(x, y, heading, (front + rear) / 2, half_width)

    def long_walls(self, x: float, y: float, within: float) -> Points:
        """The directions of the walls of a metre or more that come this near to a point."""
        spans = self._spans[(self._distances((x, y)) < within) & (self._lengths >= 1)]
        return np.arctan2(spans[:, 1], spans[:, 0])

    def echo(
        self, x: float, y: float, heading: float, beam: float, *, overhangs: bool = False
    ) -> float:
        """The range that a sensor with a cone `beam` wide measures, or infinity.

        With `overhangs` it is mounted high enough to hear those too.
        """
        kinds = _WALL | _GLASS | _DARK | _OVERHANG * overhangs
        metres, cosines = self._segments.cast(x, y, heading + _rays(beam), kinds=kinds)
        return min(metres[cosines >= math.cos(_STEEPEST_ECHO)].tolist(), default=math.inf)

    def cast(self, x: ArrayLike, y: ArrayLike, angles: ArrayLike) -> tuple[Points, Points]:
        """For each ray, the distance to the first thing in the lidars' plane, and the cosine of
        incidence. They are infinity and 0 if there is nothing, or if it is dark. Rays are broadcast.
        """
        return self._segments.cast(x, y, angles, kinds=_WALL | _DARK, silent=_DARK)
