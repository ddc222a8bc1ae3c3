"""The call for help: how long it takes, and how often it comes unasked."""

import dataclasses
import math
import statistics
from collections import Counter
from pathlib import Path
from typing import Any

from mindgate.gateware import BedSettings
from mindgate.sim.board import VirtualBoard
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.bed import BedRig
from trials import dialogue, people
from trials.common import FIRST_SEED, compiled

from . import starts
from .common import in_parallel, table

HOURS = 100
LIMIT_S = 60


def time_to_call(
    number: int, path: Path, habits: Habits, settings: dict[str, Any], estop: bool
) -> float:
    model = compiled("bed", call=True, digits=False, telemetry=False, **settings)
    who = people.profile(path, number, habits)
    # A log begins while its headset is being put on.
    assert who.reports is not None
    reports = who.reports[(who.reports[:, 0] == 0).argmax() :]
    who = dataclasses.replace(who, reports=reports, habits=dataclasses.replace(habits, call_at=1))
    with VirtualBoard(model) as board:
        options = Options(seed=FIRST_SEED + number, limit_s=1 + LIMIT_S)
        rig = BedRig(board, model.design, options, who)
        board.set("estop", estop, at=0.5)
        rig.run()
    return next((event["t"] - 1 for event in rig.log.of_kind("call")), math.inf)


def _times(habits: Habits, settings: dict[str, Any], *, estop: bool) -> tuple[str, ...]:
    compiled("bed", call=True, digits=False, telemetry=False, **settings)
    jobs = [(*each, habits, settings, estop) for each in enumerate(people.held_out())]
    times = in_parallel(time_to_call, jobs)
    spread = min(times), statistics.median(times), max(times)
    return (
        *(f"{sum(t <= limit for t in times)} of {len(times)}" for limit in (15, LIMIT_S)),
        *(f"{t:.1f} s" if t <= LIMIT_S else "Never" for t in spread),
    )


def unasked(settings: Any, each: list[starts.Blinks], hours: float) -> tuple[object, ...]:
    distinct = sum(blinks.seconds for blinks in each) / 3600
    passes = math.ceil(hours / distinct)
    dialogue.model(settings)
    counts = in_parallel(starts.replay, [(settings, blinks, passes) for blinks in each])
    rates = [n["call"] * 86400 / (b.seconds * passes) for n, b in zip(counts, each, strict=True)]
    total, hours = sum(counts, Counter()), distinct * passes
    return (
        f"{hours:.0f} ({distinct:.2f})",
        f"{total['asks'] / hours:.1f}",
        total["call"],
        f"{24 * total['call'] / hours:.2f}",
        f"{max(rates):.1f}",
        total["move"],
    )


def report() -> str:
    """Calling for help"""
    slow = people.slow_pace()
    times = [
        ("Asleep", *_times(Habits(), {}, estop=False)),
        ("Emergency stop pressed", *_times(Habits(), {}, estop=True)),
        ("Asleep, slow rider", *_times(people.SLOW, slow, estop=False)),
    ]
    blinks = starts.detected(tuple(people.held_out()))
    rows = [
        (name, *unasked(BedSettings(call=True, **pace), blinks, HOURS))
        for name, pace in {"Default": {}, "Slow rider's": slow}.items()
    ]
    heading = "Settings", "Hours replayed (recorded)", "`HELP?` an hour", "Calls", "Calls in 24 h"
    return f"""
The model rider [calls](dialogue.md#calling-for-help) from the whole bed, with the signals and logs of
[the course](#the-course). The chair has the same core. Each log is played from its first report of
good contact, and the rider begins to call a second later. Each time runs from then to the pin, and
includes lost contact and second attempts. The slow rider and their settings are those of
[unintended starts](#unintended-starts).

{table(("From", "Within 15 s", f"Within {LIMIT_S} s", "Quickest", "Median", "Slowest"), times)}
These are the calls that the held-out people's natural blinks make, replayed as for unintended starts.
The number of cues was chosen on the other people.

{table((*heading, "Worst person, in 24 h", "Starts"), rows)}"""
