"""The model rider in rooms of ordinary size."""

import functools
import statistics
from collections.abc import Sequence
from pathlib import Path

from mindgate.host.documents import load_room
from mindgate.sim.rigs.wheelchair import WheelchairRig
from trials.chairs import chair
from trials.common import FIRST_SEED, UNSEEN, reference_rooms
from trials.course import Ride, ride

from .common import in_parallel, table

SEEDS = {"indoor": 10, None: 3}
_room = functools.lru_cache(maxsize=1)(load_room)


def _ride(preset: str | None, path: Path, seed: int) -> Ride:
    return ride(seed, room=_room(path), limit_s=WheelchairRig.scenario_s, preset=preset)


def _row(name: str, rides: Sequence[Ride]) -> tuple[object, ...]:
    times = [each.seconds for each in rides if each.finished]
    speeds = [speed for each in rides for speed in each.touches_m_s]
    return (
        name,
        f"{len(times)} of {len(rides)}",
        sum(each.trapped for each in rides),
        sum(each.collided for each in rides),
        f"{max(speeds):.2f} m/s" if speeds else "",
        f"{statistics.median(times):.0f} s" if times else "",
    )


def _table(preset: str | None) -> str:
    paths, seeds = [*reference_rooms(), *UNSEEN], SEEDS[preset]
    chair(preset)
    jobs = [(preset, path, FIRST_SEED + n) for path in paths for n in range(seeds)]
    rides = in_parallel(_ride, jobs)
    rows = [
        _row(
            f"`{path.stem}`" + (", unseen" if path in UNSEEN else ""),
            rides[n * seeds :][:seeds],
        )
        for n, path in enumerate(paths)
    ]
    heading = "Room", "Finished", "Trapped", "Rides that touched", "Fastest touch", "Median time"
    return table(heading, [*rows, _row("**All**", rides)])


def report() -> str:
    """Rooms"""
    return f"""
The [model rider](simulation.md#the-model-rider), with a generated signal, rides
[the model chair](simulation.md#the-model-chair) for up to {WheelchairRig.scenario_s:.0f} s. The first rooms
are doors, a lift, a dead end, a bedroom and a dining room of usual sizes. The chair and the rider were
developed in them, on other seeds. The unseen rooms, in `trials/rooms_unseen/`, were first ridden for
this table. A rider is trapped who sees no move that leads to the end. A touch has the speed of the chair's
fastest corner.

With [`--preset indoor`](chairs.md#the-indoor-chair):

{_table("indoor")}
With the default settings, where a ride ends at its first touch:

{_table(None)}"""
