"""The home chair in real places, which other people's robots mapped."""

from collections.abc import Sequence

from trials.common import real_places
from trials.course import Ride

from . import riding
from .common import headline, table


def _speed(rides: Sequence[Ride]) -> str:
    return f"{sum(e.progress_m for e in rides) / sum(e.seconds for e in rides):.3f} m/s"


def report() -> str:
    """The home chair: real places"""
    paths = real_places()
    places, rows = riding.in_rooms(paths), []
    for path, (rides, joystick_s) in places.items():
        name = f"`{path.stem}`" + ", held out" * (path in paths[1::2])
        rows.append((name, *riding.row(rides, joystick_s), _speed(rides)))
    held_out = [each for path in paths[1::2] for each in places[path][0]]
    every = [each for rides, _ in places.values() for each in rides]
    for name, rides in {"**Held out**": held_out, "**All**": every}.items():
        rows.append((name, *riding.row(rides, float("inf"))[:-1], "", _speed(rides)))
    finished = sum(each.finished for each in held_out)
    origins = "; ".join(
        path.read_text().partition("\n")[0].split()[3].rstrip(",") for path in paths
    )
    figure = headline(
        f"In three real places that took no part in tuning, it finishes {finished} of "
        f"{len(held_out)} rides, at {_speed(held_out)} with the dialogue included."
    )
    return f"""
These are traced from robots' maps of homes and laboratories ({origins}), and are not in this repository.
Each route is the longest that the chair can drive with 5 cm to spare. The method is that of
[the flat](#the-home-chair-the-flat). Every second place was held out while the planner was
tuned. The speed is all the ground gained along the routes, over all the time, failed rides included.

{table(("Place", *riding.HEADING, "Speed"), rows)}
{riding.turns(every)}

{figure}
"""
