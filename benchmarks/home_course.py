"""The home chair on the course, with real people's signals."""

from pathlib import Path

from mindgate.sim.physics.room import DEFAULT_ROOM
from mindgate.sim.riders.rider import Habits
from trials import people
from trials.chairs import unlit
from trials.common import FIRST_SEED
from trials.course import Ride

from . import riding
from .common import in_parallel, table


def _real(number: int, path: Path) -> Ride:
    return riding.one(DEFAULT_ROOM, FIRST_SEED + number, people.profile(path, number, Habits()))


def report() -> str:
    """The home chair: the course"""
    unlit("home")
    rides = in_parallel(_real, enumerate(people.held_out()))
    (joystick_s,) = in_parallel(riding.by_joystick, [(DEFAULT_ROOM,)])
    return f"""
The method is that of [the flat](#the-home-chair-the-flat). The 24 m loop, the held-out people's signals and the
logs of contact are those of [the other chairs' course](#the-course). The planner was tuned on this loop.

{table(riding.HEADING, [riding.row(rides, joystick_s)])}
{riding.turns(rides)}
"""
