"""The model rider's mental map: how hard it is to finish the route from each pose.

It is found by dynamic programming over a grid of positions and headings, one stage of the route at a
time. Costs are in seconds, and passing close to a wall costs extra.
"""

import math
from collections.abc import Iterator

import numpy as np
import scipy
from numpy.typing import NDArray

from mindgate.gateware.chair.menu import BACK_M, RUNS, Entry, Manoeuvre
from mindgate.gateware.chair.motion import Motion
from mindgate.gateware.chair.settings import ChairSettings

from ..physics.outline import Outline, moved
from ..physics.room import Points, Room
from .route import ARRIVED_M, Route

Grid = NDArray[np.float32]
"""By heading, x and y."""

MOVE_S = 12.0
"""The dialogue before each move."""
NO_WAY = 20_000.0
LEAST_GAP_M = 0.01
CARE_M = 0.1

_STILL_TO_GO_S = 10
"""The map charges this much more a metre than riding costs, so the rider prefers to get on."""
_HEADINGS = 72
_TURN = 2 * math.pi / _HEADINGS
_CELL_M = 0.05
_MOST_CELLS = 16_000
_ASIDE_M = 1.5
_FINER = 3
_INSET_M = 0.04


def step(motion: Motion, amounts: Points | float, track_m: float) -> Points:
    """Where a motion takes the chair, in its own frame, after so many metres or radians."""
    amounts = np.asarray(amounts)
    if not motion.turns:
        return np.stack([-amounts if motion == Motion.BACK else amounts, *[0 * amounts] * 2], -1)
    sign = 1 if motion in (Motion.PIVOT_LEFT, Motion.SPIN_LEFT) else -1
    arm = 0 if motion.spins else track_m / 2
    return np.stack([arm * np.sin(amounts), sign * arm * (1 - np.cos(amounts)), sign * amounts], -1)


def pace(motion: Motion, gaps: NDArray[np.floating], settings: ChairSettings) -> Points:
    """The cost of a metre or a radian of a motion, with these gaps round the chair."""
    risk = 60 * np.exp(-gaps.clip(0) / 0.1)
    if motion.turns:
        return settings.turn_s(math.degrees(1), spin=motion.spins) + risk
    return (20 if motion == Motion.BACK else 3) + risk


class Stage:
    """The grids round one stage of the route."""

    def __init__(self, room: Room, number: int, settings: ChairSettings) -> None:
        self._settings = settings
        ends, things = room.route[number : number + 2], np.vstack(room.solid)
        low = np.maximum(ends.min(0) - _ASIDE_M, np.minimum(things.min(0), ends.min(0) - 0.8))
        high = np.minimum(ends.max(0) + _ASIDE_M, np.maximum(things.max(0), ends.max(0) + 0.8))
        self._origin = low
        self._cell = cell = max(_CELL_M, math.sqrt(np.prod(high - low) / _MOST_CELLS))
        self._shape = tuple(np.ceil((high - low) / cell).astype(int) + 1)
        axes = (start + cell * np.arange(n) for start, n in zip(low, self._shape, strict=True))
        self.places = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
        self.gaps, self.headroom = self._survey(room, Outline.of(settings))
        self.values = np.full_like(self.gaps, NO_WAY)

    def _survey(self, room: Room, outline: Outline) -> tuple[Grid, Grid]:
        """The gap round the chair, and that round the ground which its front sensors must see free."""
        settings, fine = self._settings, self._cell / _FINER
        stop_m = settings.stop_cm(settings.creep_level if settings.switched else 15) / 100
        border = math.ceil((np.hypot(*outline.corners.T).max() + stop_m) / fine) + 1
        x, y = (
            start + fine * np.arange(-border, _FINER * n + border)
            for start, n in zip(self._origin, self._shape, strict=True)
        )
        field = room.clearance(np.stack(np.meshgrid(x, y, indexing="ij"), -1)).astype("f4")

        def least(points: Points, radii: Points) -> Grid:
            grid = np.full((_HEADINGS, *self._shape), np.inf, np.float32)
            for heading, plane in enumerate(grid):
                steps = np.column_stack([points, 0 * radii])
                cells = np.rint(moved(np.array([0, 0, heading * _TURN]), steps)[:, :2] / fine)
                for (i, j), radius in zip(cells.astype(int) + border, radii.tolist(), strict=True):
                    seen = field[i::_FINER, j::_FINER][: plane.shape[0], : plane.shape[1]]
                    np.minimum(plane, seen - radius, out=plane)
            return grid

        # Overlapping discs just inside the outline, so that no wall passes between two of them.
        inner = outline.corners - _INSET_M * np.sign(outline.corners)
        edge = np.vstack(
            [
                np.linspace(a, b, math.ceil(math.dist(a, b) / 0.05), endpoint=False)
                for a, b in zip(inner, np.roll(inner, 1, axis=0), strict=True)
            ]
        )
        radii = np.append(np.full(len(edge), _INSET_M), np.zeros(4))
        reach = np.linspace(0.03, stop_m - 0.03, math.ceil(stop_m / 0.06))
        mounts = (outline.mounts[name] for name in ("front_left", "front_right"))
        beams = np.array([(ahead + each, left) for ahead, left, _ in mounts for each in reach])
        return least(np.vstack([edge, outline.corners]), radii), least(
            beams, 0 * beams[:, 0] + 0.03
        )

    def look_up(self, grid: Grid, poses: Points, outside: float) -> Points:
        x, y = np.moveaxis((poses[..., :2] - self._origin) / self._cell, -1, 0)
        cells = [poses[..., 2] / _TURN, x, y]
        inside = (x >= 0) & (x <= self._shape[0] - 1) & (y >= 0) & (y <= self._shape[1] - 1)
        return np.where(
            inside, scipy.ndimage.map_coordinates(grid, cells, order=1, mode="grid-wrap"), outside
        )

    def _after(self, grid: Grid, motion: Motion, amount: float) -> Grid:
        """For each pose, the grid's value where the motion takes it."""
        starts = np.outer(np.arange(_HEADINGS), (0, 0, _TURN))
        ends = moved(starts, step(motion, amount, self._settings.track_m))
        cells = np.rint(ends / (self._cell, self._cell, _TURN)).astype(int).tolist()
        result, (width, height) = np.full_like(grid, NO_WAY), self._shape
        for plane, (i, j, heading) in zip(result, cells, strict=True):
            if abs(i) < width and abs(j) < height:
                plane[max(0, -i) : width - max(0, i), max(0, -j) : height - max(0, j)] = grid[
                    heading % _HEADINGS,
                    max(0, i) : width + min(0, i),
                    max(0, j) : height + min(0, j),
                ]
        return result

    def _unit(self, motion: Motion) -> tuple[float, Grid]:
        """The least amount of a motion that the grid can tell, and its cost from each pose."""
        amount = _TURN if motion.turns else self._cell
        free = self.gaps >= LEAST_GAP_M
        if motion == Motion.FORWARD:
            free &= self.headroom >= 0
        each = pace(motion, self.gaps, self._settings) + (0 if motion.turns else _STILL_TO_GO_S)
        cost = np.where(free, amount * each, NO_WAY)
        return amount, cost.astype(np.float32)

    def _doublings(self, motion: Motion, most: float) -> Iterator[tuple[float, Grid]]:
        amount, cost = self._unit(motion)
        while amount < most:
            yield amount, cost
            amount, cost = 2 * amount, cost + self._after(cost, motion, amount)

    def _turns(self, motion: Motion) -> Iterator[tuple[Motion, float, Grid]]:
        """The turns to one side that the menu has before a run, and their costs."""
        offered = {round(math.radians(each.degrees) / _TURN) for each in RUNS}
        unit = cost = self._unit(motion)[1]
        for steps in range(1, max(offered) + 1):
            cost = cost + self._after(unit, motion, steps * _TURN)
            if steps in offered:
                yield motion, steps * _TURN, cost

    def solve(self, goal: Grid) -> None:
        """`goal` has the cost from each pose at which this stage is over, and `NO_WAY` elsewhere."""
        free = {Motion.FORWARD: max(self._shape) * self._cell}
        if self._settings.reverse:
            free[Motion.BACK] = BACK_M
        if self._settings.manoeuvres:
            free |= {Entry(side, Manoeuvre.TURN).motion(self._settings): 1.0 for side in (1, -1)}
        ladders = {motion: list(self._doublings(motion, most)) for motion, most in free.items()}
        turns = [
            turn for side in (1, -1) for turn in self._turns(Entry(side).motion(self._settings))
        ]
        over, blocked = goal < NO_WAY, self.gaps < LEAST_GAP_M
        values = np.where(blocked, np.float32(NO_WAY), goal)

        def best_stop(motion: Motion) -> Grid:
            best = values
            for amount, cost in ladders[motion]:
                best = np.minimum(best, cost + self._after(best, motion, amount))
            return best

        while True:
            before, run = values, best_stop(Motion.FORWARD)
            best = run
            for motion, amount, cost in turns:
                best = np.minimum(best, cost + self._after(run, motion, amount))
            for motion in ladders:
                best = best if motion == Motion.FORWARD else np.minimum(best, best_stop(motion))
            values = np.where(over, values, np.minimum(values, best + np.float32(MOVE_S)))
            if (values < before - 1).sum() <= 0.002 * (values < NO_WAY).sum():
                break
        # A pose beside a good one is nearly as good, and the grid is too coarse to say otherwise.
        for _ in range(2):
            beside = scipy.ndimage.minimum_filter(values, 3, mode=("wrap", "nearest", "nearest"))
            values = np.minimum(values, beside + np.float32(2 * MOVE_S))
        self.values = values


def solve(room: Room, route: Route, settings: ChairSettings, numbers: range) -> dict[int, Stage]:
    """The map of these stages. If the route goes on, it is enough to get beyond the last."""
    stages = {n: Stage(room, n, settings) for n in numbers}
    for number, stage in reversed(stages.items()):
        places = stage.places.reshape(-1, 2)
        reached, metres = route.follow(places, number, care=CARE_M)
        goal = np.full((_HEADINGS, len(places)), NO_WAY, np.float32)
        # The rider aims a little beyond the finishing line.
        spare = metres - route.length_m + ARRIVED_M
        goal[:, spare > 0] = MOVE_S * (1 - spare[spare > 0] / 0.2).clip(0)
        goal[:, reached > numbers[-1]] = 0
        for later in np.unique(reached[(reached > number) & (reached <= numbers[-1])]):
            poses = np.zeros((_HEADINGS, (reached == later).sum(), 3))
            poses[..., :2] = places[reached == later]
            poses[..., 2] = np.arange(_HEADINGS)[:, None] * _TURN
            goal[:, reached == later] = stages[later].look_up(stages[later].values, poses, NO_WAY)
        stage.solve(goal.reshape(stage.gaps.shape))
    return stages
