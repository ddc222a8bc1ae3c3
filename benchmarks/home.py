"""The home chair in the demo's flat, and on the course with real people's signals."""

from pathlib import Path

from mindgate.sim.physics.room import DEFAULT_ROOM
from mindgate.sim.riders.rider import Habits
from trials import people
from trials.common import FIRST_SEED
from trials.course import Ride

from . import riding
from .common import headline, in_parallel, table

FLAT = DEFAULT_ROOM.with_name("flat.toml")


def _real(number: int, path: Path) -> Ride:
    return riding.one(DEFAULT_ROOM, FIRST_SEED + number, people.profile(path, number, Habits()))


def report() -> str:
    """The home chair: the flat and the course"""
    held_out = people.held_out()
    flat, flat_s = riding.in_rooms([FLAT])[FLAT]
    course = in_parallel(_real, enumerate(held_out))
    (course_s,) = in_parallel(riding.by_joystick, [(DEFAULT_ROOM,)])
    rows = [("The flat", *riding.row(flat, flat_s)), ("The course", *riding.row(course, course_s))]
    seconds, blinks = (riding.figure(riding.median(flat, of)) for of in ("seconds", "blinks"))
    figure = headline(
        f"A model rider crosses the demo's flat in a median of {seconds} "
        f"s and {blinks} deliberate blinks, over {len(flat)} rides."
    )
    return f"""
{riding.METHOD}

The flat is the demo's, 9.6 m from a bedroom to a living room, with a generated signal. The course is the
24 m loop. Each ride there has the signal, natural blinks and blink shapes of one of the people who were held
out from tuning ({people.CREDIT}), and one of seven waking logs of contact and attention (Everett Wetchler,
chillpop/python-mindwave-mobile). The planner was tuned in both rooms, on other seeds.

{table(("Ride", *riding.HEADING), rows)}
{riding.turns([*flat, *course])}

{figure}
"""
