"""What the benchmarks of the home chair's rides share."""

import functools
import math
import statistics
from collections.abc import Sequence
from pathlib import Path

from mindgate.host.documents import load_room
from mindgate.sim.rigs.ridden import Profile
from trials import stick
from trials.chairs import unlit
from trials.common import FIRST_SEED
from trials.course import Ride, ride

from .common import in_parallel

LIMIT_S = 600
SEEDS = 10
STICK_LIMIT_S = 240
HEADING = (
    *("Finished", "Median time", "Of which moving", "Median deliberate blinks", "Median moves"),
    *("Rides that touched", "Fastest touch", "Joystick"),
)
METHOD = f"""The chair is [`--preset home`](home.md), uncalibrated, in the honest world, and the rider is
[a model](simulation.md#the-model-rider). Its display is left unwired, which is quicker to simulate. A ride
fails if it has not arrived after {LIMIT_S} s, or if the rider gives up. For a median, a failed ride counts
as longer than all the others. A touch has the speed of the chair's fastest corner. The joystick is the
limit: the same chair and planner with no dialogue, for a rider who always points the way. It is ridden
once in each room."""

_room = functools.lru_cache(maxsize=8)(load_room)


def one(path: Path, seed: int, who: Profile | None = None) -> Ride:
    return ride(seed, who, room=_room(path), limit_s=LIMIT_S, preset="home", chair=unlit)


def by_joystick(path: Path) -> float:
    return stick.joystick(_room(path), FIRST_SEED, STICK_LIMIT_S)


def in_rooms(paths: Sequence[Path], seeds: int = SEEDS) -> dict[Path, tuple[list[Ride], float]]:
    """The rides in each room, and the joystick's time."""
    unlit("home")
    stick.model(steered=True)
    limits = in_parallel(by_joystick, [(path,) for path in paths])
    rides = in_parallel(one, [(path, FIRST_SEED + n) for n in range(seeds) for path in paths])
    return {path: (rides[n :: len(paths)], limits[n]) for n, path in enumerate(paths)}


def median(rides: Sequence[Ride], of: str) -> float:
    return statistics.median(getattr(each, of) if each.finished else math.inf for each in rides)


def figure(value: float, unit: str = "") -> str:
    return f"{value:.0f}{unit}" if value < math.inf else "-"


def row(rides: Sequence[Ride], joystick_s: float) -> tuple[object, ...]:
    speeds = [speed for each in rides for speed in each.touches_m_s]
    return (
        f"{sum(each.finished for each in rides)} of {len(rides)}",
        *(figure(median(rides, of), " s") for of in ("seconds", "moving_s")),
        *(figure(median(rides, of)) for of in ("blinks", "moves")),
        sum(each.collided for each in rides),
        f"{max(speeds):.2f} m/s" if speeds else "",
        figure(joystick_s, " s"),
    )


def turns(rides: Sequence[Ride]) -> str:
    """What became of the moves, in a paragraph."""
    taken = [meant for each in rides for meant in each.turns]
    reasons = [reason for each in rides for reason in each.reasons]
    common = sorted(set(reasons), key=lambda reason: (-reasons.count(reason), reason))
    return (
        f"The chair took {len(taken)} new ways, {sum(each.openings for each in rides)} of them without "
        f"stopping, and the rider had not meant {taken.count(False)}.\nIts moves ended with "
        f"{', '.join(f'{reasons.count(reason)} `{reason}`' for reason in common)}."
    )
