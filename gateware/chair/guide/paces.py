"""How fast the chair takes each kind of step."""

import math

from ...navigate.lattice import HEADINGS, LOOK, MOST_ROOM, STEP_MM
from ..settings import ChairSettings

PACES = 8
BY_ROOM = [min(PACES - 1, max(0, (room - 5) * 2 // 3)) for room in range(MOST_ROOM + 1)]
"""The fastest pace with this much room. It creeps with about as little as the guard allows a run."""
BY_STEPS = 0, 1, 1, 2, 3, 4, 5, 7
"""With this many steps before it must be at rest."""
BY_ECHO = 0, 0, 0, 1, 2, 3, 4, 5, 6, 7
"""For each 8 cm that the range finders give, as they hear what the planner cannot see."""
SPIN = 2 * LOOK + 1
"""Where a turn on the spot stands among the bends, which run from 0 to the tightest."""
_TURN_RATE = math.radians(28)


def corner_m_s(settings: ChairSettings, pace: int) -> float:
    """The speed of the fastest corner."""
    top = max(settings.creep_m_s, settings.speed(settings.top_level))
    return settings.creep_m_s + (top - settings.creep_m_s) * pace / (PACES - 1)


def pace_within(settings: ChairSettings, speed_m_s: float) -> int:
    return max(0, sum(corner_m_s(settings, n) <= speed_m_s + 0.02 for n in range(PACES)) - 1)


def levels(settings: ChairSettings, pace: int, bend: int) -> tuple[int, int]:
    """The faster wheel's level, and how much slower the other is.

    A `bend` is the turn over `LOOK` steps, in headings.
    """
    corner, half_track = corner_m_s(settings, pace), settings.track_m / 2
    if bend >= SPIN:
        rate = min(corner / settings.corner_m(0), _TURN_RATE)
        return min(settings.top_level, max(1, settings.level(rate * half_track))), 0
    curvature = bend * math.tau / HEADINGS / (LOOK * STEP_MM / 1000)
    speed = corner / (settings.corner_m(1 / curvature) * curvature) if bend else corner
    speed = min(speed, _TURN_RATE / curvature) if bend else speed
    outer, inner = (settings.level(speed * (1 + way * curvature * half_track)) for way in (1, -1))
    outer = min(settings.top_level, max(1, outer))
    return outer, min(127, outer - min(outer, max(1, inner)))
