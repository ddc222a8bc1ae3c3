"""The home chair in drawn rooms of ordinary size."""

import statistics

from trials.common import UNSEEN, reference_rooms

from . import riding
from .common import table


def report() -> str:
    """The home chair: drawn rooms"""
    rooms = riding.in_rooms([*reference_rooms(), *UNSEEN])
    rows = [(f"`{path.stem}`", *riding.row(*each)) for path, each in rooms.items()]
    rides = [each for some, _ in rooms.values() for each in some]
    rows.append(("**All**", *riding.row(rides, statistics.median(s for _, s in rooms.values()))))
    return f"""
The rooms in `trials/` are doors, a lift, a dead end and rooms with furniture, of usual sizes. The method is
that of [the flat](#the-home-chair-the-flat). The planner was tuned in all of these rooms,
on other seeds.

{table(("Room", *riding.HEADING), rows)}
{riding.turns(rides)}
"""
