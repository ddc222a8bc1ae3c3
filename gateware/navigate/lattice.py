"""The planner's grids, steps and costs, in plain Python. docs/home.md explains the method.

Everything is measured from the middle of the axle, with x ahead and y to the left.
"""

import functools
import math
from dataclasses import dataclass
from typing import NamedTuple

from ..errors import require
from ..logic import Enum

CELL_MM = 32
FINE, COARSE = 128, 64
"""Cells across the grid of distances, and across the grid of costs, which covers the same ground."""
SIDE, DIAGONAL = 5, 7
"""The lengths of a cell's side and diagonal, on either grid."""
FAR, DEAR = 127, 4095
"""The greatest distance and the greatest cost."""
UNIT_MM = 4
"""Of a pose."""
HEADINGS = 64
WAYS = 8
STEP_MM = 80
NODES = 2048
"""The most poses that a search keeps."""
BUCKETS, START_BUCKET, BUCKET_BITS = 512, 320, 2
"""Its queue has a bucket for every four of a pose's score, which starts in this one."""

AIM_MM = 1900
"""How far in the chosen direction the costs fall."""
PULL = 5
"""What ground gained in that direction is worth. Open floor costs 2 to cross."""
BLOCKED = 63
"""What it costs to cross a cell that the axle cannot be in."""

LOOK, ROOM, RUN = 4, 5, 7
"""The steps over which a plan gives its turn and its room, and the most that it counts."""
ENOUGH, LEAST = 100, 30
"""The gain that ends a search at the edge of its range, and the least that is worth a move."""
SHIFT, FIRST_SHIFT = 24, 60
"""The cost of a change of gear, and of one at the first step."""
TIGHT, SLACK = 4, 3
"""No step leaves less room than the first, or than the second under that at the start."""
MOST_ROOM = 63


class Gear(Enum, shape=3):
    """The kinds of motion. The chair must come to rest between two of them."""

    NONE = 0
    AHEAD = 1
    BACK = 2
    LEFT = 3
    RIGHT = 4


class Step(NamedTuple):
    gear: Gear
    turn: int
    cost: int

    @property
    def sign(self) -> int:
        """Of its travel."""
        return (self.gear == Gear.AHEAD) - (self.gear == Gear.BACK)


STEPS = (
    *(Step(Gear.BACK, turn, 22) for turn in (2, -2, 0)),
    Step(Gear.RIGHT, -1, 5),
    Step(Gear.LEFT, 1, 5),
    *(Step(Gear.AHEAD, turn, 7 + abs(turn)) for turn in (2, -2, 1, -1, 0)),
)
"""Of two that are as good, the later is tried first."""

_CRAMPED = (2, 50), (3, 39), (4, 28), (5, 23), (6, 19), (7, 14), (9, 11), (11, 8), (14, 5), (17, 4)
CRAMPED = [
    next(
        cost
        for most, cost in (*_CRAMPED, (20, 3), (27, 2), (39, 1), (MOST_ROOM, 0))
        if room <= most
    )
    for room in range(MOST_ROOM + 1)
]
"""What a step costs more, by the room round the outline."""


def units(mm: float, per: float = UNIT_MM) -> int:
    return round(mm / per)


def distance(mm: float) -> int:
    """On the grid of distances."""
    return round(mm * SIDE / CELL_MM)


def _turned(x: float, y: float, turns: float) -> tuple[int, int]:
    cos, sin = math.cos(math.tau * turns), math.sin(math.tau * turns)
    return units(x * cos - y * sin), units(x * sin + y * cos)


STRIDES = [_turned(STEP_MM, 0, n / HEADINGS / 2) for n in range(2 * HEADINGS)]
"""A step ahead, by the sum of the headings before and after it."""
SLOPES = [
    tuple(round(16 * PULL * SIDE * f(math.tau * n / HEADINGS)) for f in (math.cos, math.sin))
    for n in range(HEADINGS)
]
"""For each aim, the fall in cost from one cell to the next along x and along y, in sixteenths."""
AIM_COST = round(PULL * SIDE * AIM_MM / (2 * CELL_MM))


def _sight(x: float, y: float, detour: float) -> tuple[int, int]:
    column, row = (COARSE // 2 + (units(mm) >> 4) for mm in (x, y))
    return row * COARSE + column, round(detour * math.hypot(x, y) * SIDE / CELL_MM)


def _sights(way: int) -> list[tuple[int, int]]:
    ahead, left = (round(f(math.tau * way / WAYS)) for f in (math.cos, math.sin))
    if ahead and left:
        places = (950, 950), (1050, 800), (800, 1050), (1100, 1100)
        return [_sight(ahead * x, left * y, 1.2) for x, y in places]
    if ahead:
        return [_sight(ahead * 1250, y, 1.3) for y in (-400, -130, 130, 400)]
    return [_sight(x, left * 1200, 1.4) for x in (-350, 50, 450, 850)]


SIGHTS = [each for way in range(WAYS) for each in _sights(way)]
"""Four cells for each way, with the most that it may cost to reach each: the way is open if one can
be reached. Those at the sides lie mostly ahead, so that a door shows before the chair is level with it."""
ASTRAY = [min(3, (min(n, HEADINGS - n) + 2) // 4) for n in range(HEADINGS)]
"""What a step costs more, by its heading from the aim."""


@dataclass(frozen=True, kw_only=True)
class Shape:
    """A rectangular outline, in metres."""

    front_m: float
    rear_m: float
    width_m: float

    def __post_init__(self) -> None:
        require("width_m", self.width_m, 0.3, 0.9)
        for name in "front_m", "rear_m":
            require(name, getattr(self, name), 0.15, 0.85)

    @functools.cached_property
    def circles(self) -> list[tuple[float, float, float]]:
        """The centres and radii, in millimetres, of twelve circles that fill the outline."""
        front, rear, half = 1000 * self.front_m, -1000 * self.rear_m, 500 * self.width_m
        corners = [
            (end - math.copysign(inset, end), side * (half - inset), radius)
            for inset, radius in ((30, 38), (half / 3, half / 3))
            for end in (front, rear)
            for side in (1, -1)
        ]
        first, last = max(0, front - half), min(0, rear + half)
        return corners + [(first + (last - first) * n / 3, 0, half) for n in range(4)]

    @functools.cached_property
    def radii(self) -> list[int]:
        """A chamfer distance is up to 8 % too long, so they are half of that longer too."""
        return [distance(1.04 * radius) for _, _, radius in self.circles]

    @functools.cached_property
    def probes(self) -> list[list[tuple[int, int]]]:
        """For each heading, the centres of the circles, and last the nose, where a cost is read."""
        places = [*((x, y) for x, y, _ in self.circles), (620 * self.front_m, 0)]
        return [[_turned(x, y, n / HEADINGS) for x, y in places] for n in range(HEADINGS)]

    @functools.cached_property
    def weights(self) -> list[int]:
        """What it costs to cross a cell, by its distance from the nearest thing."""
        bands = (-60, BLOCKED), (-10, 12), (50, 7), (120, 5), (200, 4), (300, 3), (math.inf, 2)
        half = 500 * self.width_m
        return [
            next(weight for spare, weight in bands if n * CELL_MM / SIDE < half + spare)
            for n in range(FAR + 1)
        ]

    @functools.cached_property
    def reach(self) -> int:
        """A search goes this many units along either axis, which keeps its probes on the grid."""
        furthest = max(abs(each) for probes in self.probes for probe in probes for each in probe)
        return (units(FINE * CELL_MM / 2 - STEP_MM) - furthest - 1) // 16 * 16
