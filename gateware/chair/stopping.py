"""The stopping table: each motion that the chair may make, its top speed, and the room it needs."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Value

from ..logic import at_least
from .geometry import FLANK_OVERLAP_M, FRONT, SENSORS, SIDES
from .motion import Motion
from .settings import ChairSettings

LOST_ECHO_CM = 3
"""About what a creeping chair covers in a round, and so how much nearer an unheard thing may be."""
_CORNER_SHARE = 0.5
"""The front sensors hear a wall that closes at more than about this share of the chair's speed."""


@dataclass(frozen=True)
class Limit:
    """Less than `cm` at this place of the `Space` bars a motion, and so does a fault there.

    `cm` may be one distance for each level. With `excused_cm`, a thing that was too near
    while the chair was at rest is excused, until it has been this much further than the limit.
    """

    place: str
    cm: int | tuple[int, ...] = 0
    excused_cm: int | None = None

    def at(self, level: int) -> int:
        return self.cm if isinstance(self.cm, int) else self.cm[level]


@dataclass(frozen=True)
class Row:
    """`motion`, made with the wheels in `on`."""

    motion: Motion
    on: int
    top_level: int
    limits: tuple[Limit, ...]

    @property
    def words(self) -> str:
        held = "" if self.on == self.motion.wheels else f" on the {SIDES[self.on >> 1]} wheel alone"
        return self.motion.name.lower().replace("_", " ") + held


def too_near(space: Any, limits: Iterable[Limit]) -> Value:
    """Whether any of these limits, each with one distance, is broken."""
    flags = []
    for limit in limits:
        assert isinstance(limit.cm, int)
        gap = space[limit.place]
        flags.append(~at_least(gap.cm, limit.cm))
        # What a flank or tail sensor sees comes from the side, whatever its range.
        if limit.cm and not limit.place.startswith(("flank", "tail")):
            flags.append(gap.age[0] & ~at_least(gap.cm, limit.cm + LOST_ECHO_CM))
    return Cat(flags).any()


def corner_stop_cm(settings: ChairSettings, level: int) -> int:
    """Going ahead at `level`, less room than this beside a front corner stops the chair."""
    return min(127, round(100 * _CORNER_SHARE * settings.travel_m(level)))


def along(settings: ChairSettings, inner: str) -> list[Limit]:
    """In a turn to this side, what lies along the chair and would be met."""
    outer, rear_m = SIDES[inner == "left"], settings.length_m - settings.front_m
    if settings.sensors < len(SENSORS[14]):
        return []
    return [
        Limit(f"flank_{inner}", round(100 * (settings.front_m + FLANK_OVERLAP_M)) - 3),
        Limit(f"tail_{outer}", round(100 * (rear_m + FLANK_OVERLAP_M)) - 1),
    ]


def _limits(settings: ChairSettings, motion: Motion, on: int) -> list[Limit]:
    inner, outer, side_cm = motion.side, SIDES[motion.side == "left"], settings.side_stop_cm
    if motion == Motion.FORWARD:
        ahead = Limit("ahead", tuple(min(settings.stop_cm(level), 511) for level in range(256)))
    if not settings.surrounded:
        # Every motion goes forward. A rider who faces a wall must be able to turn from it.
        front = Limit("ahead", settings.turn_stop_cm, 0 if settings.assist else None)
        return [front, Limit(inner, side_cm)] if motion.turns else [ahead]

    # The corner sensors look across the front.
    near, across = settings.creep_stop_cm, round(100 * settings.width_m)
    closing = [Limit(side, side_cm, LOST_ECHO_CM) for side in SIDES]
    if motion == Motion.BACK:
        return [Limit("rear", near + 2), *(Limit(f"rear_{side}", near) for side in SIDES), *closing]
    if motion == Motion.FORWARD:
        beside = tuple(corner_stop_cm(settings, level) for level in range(256))
        found = [ahead, *closing, *(Limit(place, near) for place in FRONT)]
        found += [Limit(f"corner_{side}", across + near // 2) for side in SIDES]
        return found + [Limit(f"beside_{side}", beside) for side in SIDES]

    found = [Limit(f"corner_{inner}", across + near - 1), *along(settings, inner)]
    found += [Limit(f"rear_{outer}", near // 2 if motion.spins else near)]
    found += [Limit(side, side_cm) for side in SIDES]
    if on & ~motion.backward:
        found += [Limit(f"corner_{outer}", across), *(Limit(place, near + 2) for place in FRONT)]
    if on & motion.backward or settings.abilities.pivots_spin:
        found += [Limit(f"rear_{outer}", near + 3), Limit("rear", near + 3)]
        found += [Limit(f"rear_{inner}", near)]
    return found


@functools.lru_cache(maxsize=8)
def stopping_table(settings: ChairSettings) -> tuple[Row, ...]:
    """A turn on the spot may also be made with either wheel held. Lidars need no table."""
    absent, rows = set(SENSORS[14]) - set(SENSORS[settings.sensors]), []
    for motion in () if settings.lidars else settings.motions:
        straight = settings.back_level if motion.backward else settings.top_level
        top = settings.turn_level(spin=motion.spins) if motion.turns else straight
        for on in (0b11, 0b01, 0b10) if motion.spins else (motion.wheels,):
            limits = [each for each in _limits(settings, motion, on) if each.place not in absent]
            rows.append(Row(motion, on, top, tuple(limits)))
    return tuple(rows)
