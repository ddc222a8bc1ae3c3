"""The home chair in the demo's flat."""

from mindgate.sim.physics.room import DEFAULT_ROOM

from . import riding
from .common import headline, table

FLAT = DEFAULT_ROOM.with_name("flat.toml")


def report() -> str:
    """The home chair: the flat"""
    rides, joystick_s = riding.in_rooms([FLAT])[FLAT]
    seconds, blinks = (riding.figure(riding.median(rides, of)) for of in ("seconds", "blinks"))
    figure = headline(
        f"A model rider crosses the demo's 9.6 m flat in {sum(each.finished for each in rides)} of "
        f"{len(rides)} rides, in a median of {seconds} s and {blinks} deliberate blinks."
    )
    return f"""
{riding.METHOD}

The flat is the demo's, 9.6 m from a bedroom to a living room. Each seed generates another person's signal,
and those who blink most can hardly confirm a move. The planner was tuned here, on other seeds.

{table(riding.HEADING, [riding.row(rides, joystick_s)])}
{riding.turns(rides)}

{figure}"""
