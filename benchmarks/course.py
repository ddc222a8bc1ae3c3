"""The model rider on the default course, with real people's signals."""

import statistics
from collections.abc import Sequence
from pathlib import Path

from trials import people
from trials.chairs import chair
from trials.common import FIRST_SEED
from trials.course import LIMIT_S, STOP_S, Ride, ride

from .common import in_parallel, table

PATIENCE_S = 900
"""A ride that has failed by being late goes on until then."""

_CASES = {
    "Default": (None, "Model", None),
    "Default, real reactions": (None, "Real reactions", 2),
    "Default, slow blinks": (None, "Slow blinks", 1),
    "`--preset smallest`": ("smallest", "Model", 2),
    "`--preset indoor`": ("indoor", "Model", 1),
}
"""The preset, the rider, and how many of the people ride if not all. A ride takes about a minute."""


def _real(number: int, path: Path, preset: str | None, rider: str) -> Ride:
    who = people.profile(path, number, people.habits(rider, number))
    return ride(FIRST_SEED + number, who, limit_s=PATIENCE_S, preset=preset)


def _rides(preset: str | None, rider: str, count: int | None) -> list[Ride]:
    chair(preset)
    riders = enumerate(people.held_out()[:count])
    return in_parallel(_real, [(*each, preset, rider) for each in riders])


def _row(rides: Sequence[Ride], limits_s: Sequence[float]) -> dict[str, object]:
    good = [each for each in rides if each.finished and not each.collided]
    # A ride that failed is taken for longer than any that did not.
    times = [each.seconds if each in good else float("inf") for each in rides]
    blinks = [each.blinks if each in good else float("inf") for each in rides]
    most_finish = 2 * len(good) > len(rides)
    finished = [each.seconds for each in good]
    stops = [seconds for each in rides for seconds in each.stops_s]
    return {
        **{
            f"Finished in {limit} s": f"{sum(time <= limit for time in finished)} of {len(rides)}"
            for limit in limits_s
        },
        "Collisions": sum(each.collided for each in rides),
        "Median time": f"{statistics.median(times):.0f} s" if most_finish else "-",
        "Quickest and slowest": f"{min(finished):.0f} s, {max(finished):.0f} s" if good else "-",
        "Median deliberate blinks": f"{statistics.median(blinks):.0f}" if most_finish else "-",
        f"Stops within {STOP_S:g} s": f"{sum(s <= STOP_S for s in stops)} of {len(stops)}",
        "Unmeant moves": f"{sum(e.unmeant_moves for e in rides)} of {sum(e.moves for e in rides)}",
    }


def results(chairs: dict[str, list[Ride]], *limits_s: float) -> str:
    rows = [{"Chair": name, **_row(rides, limits_s)} for name, rides in chairs.items()]
    return table(list(rows[0]), [list(row.values()) for row in rows])


def report() -> str:
    """The course"""
    chairs = {name: _rides(*case) for name, case in _CASES.items()}
    return f"""
The [model rider](simulation.md#the-model-rider) goes round the 24 m loop,
uncalibrated. Each ride has the signal, natural blinks and blink shapes of one of the people who were held out
from tuning ({people.CREDIT}). It also has one of seven waking logs of contact and
attention (Everett Wetchler, chillpop/python-mindwave-mobile). The logs were not held out, and one of them
begins with 106 s of no contact, which counts. **The decisions and the reactions are a model's.**

A ride fails if it touches anything. For the medians, a failed ride counts as longer than any other. A move
is unmeant if fewer than two deliberate blinks came in the 8 s before it. A deliberate stop is timed from
the start of its first blink to relays off. Two rows are for [the other
riders](simulation.md#the-model-rider): one with a real person's reactions, and one whose eyes stay shut for
{people.CLOSURE_S} s in each blink, so that the second blink of a stop only begins after a second. **Only
the first row has all the people.** The others have the first few, so their times cannot be compared with
it.

{results(chairs, LIMIT_S, PATIENCE_S)}"""
