"""The model rider on the default course."""

import statistics
from dataclasses import dataclass

from mindgate.host.documents import load_room
from mindgate.sim.board import VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig
from mindgate.sim.world.room import DEFAULT_ROOM

from .common import compiled, in_parallel, table

SEEDS = range(100, 120)
"""The rider and the profile were developed on seeds under 100."""
LIMIT_S = 600
ROOM = load_room(DEFAULT_ROOM)


@dataclass
class Ride:
    finished: bool
    collided: bool
    seconds: float
    stops_s: list[float]
    """For each stop that the rider meant: from the start of its first blink to relays off."""


def ride(profile: str, seed: int) -> Ride:
    model = compiled("wheelchair", profile=profile)
    with VirtualBoard(model) as board:
        rig = WheelchairRig(board, model.design, Options(seed=seed, limit_s=LIMIT_S), ROOM)
        run = rig.run()
    stops = []
    for event in run.events:
        if event.get("reason") == "blink":
            before = [b for b in rig.wearer.blinks if b[0] < event["t"] - 0.1]
            command = before[-2:] if profile == "assist" else before[-1:]
            if all(meant for *_, meant in command):
                stops.append(event["t"] - command[0][0])
    return Ride(run.summary["finished"], run.summary["collided"], run.simulated_s, stops)


def report() -> str:
    """The course"""
    rows = []
    for profile in ("assist", "classic"):
        rides = in_parallel(ride, [(profile, seed) for seed in SEEDS])
        times = sorted(each.seconds for each in rides if each.finished and not each.collided)
        stops = [seconds for each in rides for seconds in each.stops_s]
        rows.append(
            (
                f"`{profile}`",
                f"{len(times)} of {len(rides)}",
                sum(each.collided for each in rides),
                f"{statistics.median(times):.0f} s ({times[0]:.0f} to {times[-1]:.0f})"
                if times
                else "",
                f"{statistics.median(stops):.2f} / {max(stops):.2f} s, of {len(stops)}",
            )
        )
    heading = (
        "Profile",
        "Finished",
        "Collisions",
        "Median time of those",
        "Deliberate stop, median / longest",
    )
    return f"""
The [model rider](simulation.md#the-model-rider), on a generated signal, round the 24 m loop; seeds
{SEEDS[0]} to {SEEDS[-1]}. A ride ends at its first collision, or unfinished after {LIMIT_S} s. A stop is timed
from the start of its first blink to relays off. **These are a model's times, and say nothing of how
people would do.**

{table(heading, rows)}"""
