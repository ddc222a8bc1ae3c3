"""Faults injected into a moving chair."""

from collections.abc import Sequence

from trials.faults import (
    DISPLAY_KINDS,
    GLANCE_S,
    HIDDEN_S,
    KINDS,
    WATCH_S,
    Outcome,
    injections,
    kinds_of,
)

from .common import headline, in_parallel, table

RIDES, EACH = 5, 10
OTHERS = {"default": (3, 2), "indoor": (1, 2), "switched": (1, 2)}
"""How many rides, and how many of each kind in each."""


def _row(name: str, outcomes: list[Outcome]) -> tuple[object, ...]:
    mine, deadline_s = [each for each in outcomes if each.kind == name], KINDS[name].deadline_s
    slowest = max(mine, key=lambda each: each.delay_s)
    times = f"{1000 * slowest.delay_s:.0f} ms", f"{1000 * deadline_s:.0f} ms"
    if not deadline_s:
        times = f"{slowest.cycles:.1f} cycles", "4 cycles"
    if slowest.reason is None:
        times = "Not within twice the deadline", times[1]
    stopped = [each.delay_s + each.hidden_s for each in mine if each.reason is not None]
    return (
        name[0].upper() + name[1:],
        f"{sum(each.in_time for each in mine)} of {len(mine)}",
        *times,
        f"{max(stopped):.1f} s" * any(each.hidden_s for each in mine),
    )


def _outcomes(chair: str, rides: int, each: int, only: Sequence[str] = ()) -> list[Outcome]:
    jobs = [(seed, chair, each, only) for seed in range(100, 100 + rides)]
    return [outcome for ride in in_parallel(injections, jobs) for outcome in ride]


def report() -> str:
    """Faults"""
    names = kinds_of("home")
    home = _outcomes("home", RIDES, EACH, [name for name in names if name not in DISPLAY_KINDS])
    home += _outcomes("home", 1, RIDES * EACH, DISPLAY_KINDS)
    others = {chair: _outcomes(chair, *counts) for chair, counts in OTHERS.items()}
    timely, restarted = sum(o.in_time for o in home), sum(o.restarted for o in home)
    touches = [each.kind for each in home if each.touched]
    touched = f"{len(touches)} of all these" + f" ({', '.join(sorted({*touches}))})" * bool(touches)
    summary = f"""Of {len(home):,} faults of {len(names)} kinds, injected into the simulated home chair as it
moved, {timely:,} stopped it in time and {restarted} let it start again."""
    rows = [
        (f"`{chair}`", len(kinds_of(chair)), f"{sum(o.safe for o in each)} of {len(each)}")
        for chair, each in others.items()
    ]
    heading = "Fault", "Stopped in time", "Slowest", "Deadline", "Slowest stop by the clock"
    return f"""
Each fault is injected at a random moment while the model rider is moving in `--preset home`, on the
course or in the flat. The rider then does nothing, and never blinks. A time runs until the relays are off.
To save time, the display's logic is simulated only for its own faults.

{headline(summary)}
{table(heading, [_row(name, home) for name in names])}
Some faults cannot be known while the chair does not use the part, and that time is left out of all but the
last column. A wheel's fault counts while that wheel is asked for 4 cm/s. A frozen or reversed gyro and crossed
encoders count while the chair turns at 9° a second. **The chair can go straight on with those three.**

A lidar's fault goes to either lidar, and a knock turns it by 10° to 30°. A wheel's fault goes to one that is
turning at 4 cm/s or more, and those three begin in a turn. Somebody steps in just as far
ahead as the chair needs to stop, and that time runs until the motors brake, since it only pauses a move.
The chair touched something in {touched}.

Once the chair has stopped the fault is mended. The chair is then watched for {WATCH_S:g} s the first time
that a ride has that fault, and for {GLANCE_S:g} s in the rest. An injection says nothing, and is made again,
if the chair stops in time for another reason, such as the end of its way, or if the fault cannot show
for {HIDDEN_S:g} s.

The other chairs get a few of each fault that they can have, and are always watched for {WATCH_S:g} s.

{table(("Chair", "Kinds of fault", "Stopped in time, and for good"), rows)}"""
