"""Starts that nobody meant."""

import functools
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from mindgate.gateware import BedSettings, WheelchairSettings
from mindgate.sim.riders.rider import Habits
from trials import dialogue, people
from trials.chairs import INDOOR, SMALLEST
from trials.common import recordings
from trials.starts import Blinks, detect, replay, script, starts_by_itself

from .common import in_parallel, table

HOURS = 500
TRIALS, SCRIPTS = 500, 20
"""For each person, and the number of different ways in which the rider reaches the stop."""
_SYSTEMS = {
    "Default chair": WheelchairSettings(),
    "`--preset indoor`": WheelchairSettings(**INDOOR),
    "`--preset smallest`": WheelchairSettings(**SMALLEST),
    "Bed": BedSettings(),
}


def _starts(settings: Any, blinks: Blinks, moves: bool) -> int:
    """Half of the trials have the model rider's reactions, and half those of the real people."""
    riders = [Habits().measured(n // 2) if n % 2 else Habits() for n in range(SCRIPTS)]
    scripts = [script(settings, habits, n, moves=moves) for n, habits in enumerate(riders)]
    first = TRIALS * moves
    return sum(
        starts_by_itself(settings, scripts[n % SCRIPTS], blinks, first + n) for n in range(TRIALS)
    )


def awake_shares(settings: Any, each: Sequence[Blinks], *, moves: bool) -> tuple[str, str]:
    counts = in_parallel(_starts, [(settings, blinks, moves) for blinks in each])
    return f"{100 * sum(counts) / TRIALS / len(each):.2f} %", f"{100 * max(counts) / TRIALS:.1f} %"


def from_sleep(settings: Any, each: Sequence[Blinks], hours: float) -> tuple[object, ...]:
    distinct = sum(blinks.seconds for blinks in each) / 3600
    passes = max(1, int(np.ceil(hours / distinct)))
    dialogue.model(settings)
    counts = in_parallel(replay, [(settings, blinks, passes) for blinks in each])
    total = sum(counts, Counter())
    return f"{distinct * passes:.0f} h", f"{distinct:.2f} h", total["wake"], total["move"]


@functools.cache
def detected(paths: tuple[Path, ...], blink_floor: int = 48) -> list[Blinks]:
    dialogue.detect(np.zeros(16, int), blink_floor)
    return in_parallel(detect, [(path, blink_floor) for path in paths])


def report() -> str:
    """Unintended starts"""
    held_out = tuple(people.held_out())
    slow = people.slow_pace()
    each = detected(held_out)
    others = {
        "Everyday": (recordings("everyday/*.csv"), 50),
        "Blinking on and on": (recordings("blinks-cued/repeated-*"), 5),
        "Moving the head": (recordings("gestures/head.csv"), 5),
    }
    rows = [
        (name, "Held-out people", *from_sleep(chosen, each, HOURS))
        for name, chosen in _SYSTEMS.items()
    ]
    rows += [
        ("Default chair", who, *from_sleep(WheelchairSettings(), detected(tuple(paths)), hours))
        for who, (paths, hours) in others.items()
    ]
    rows += [
        (
            "Chair of a slow rider",
            "Held-out people",
            *from_sleep(WheelchairSettings(**slow), each, 100),
        ),
        (
            "`classic` chair",
            "Held-out people",
            *from_sleep(WheelchairSettings(profile="classic"), each, 0),
        ),
        ("`classic` bed", "Held-out people", *from_sleep(BedSettings(profile="classic"), each, 0)),
    ]
    wary = {"`--preset indoor --set cues=4`": WheelchairSettings(**INDOOR, cues=4)}
    awake = [
        (name, *awake_shares(chosen, each, moves=False), *awake_shares(chosen, each, moves=True))
        for name, chosen in (_SYSTEMS | wary).items()
    ]
    heading = "System", "Whose blinks", "Replayed", "Recorded", "Wake-ups", "Starts"
    return f"""
These people give no commands. Contact is good, and attention is held at 100. Each recording goes once
through the receiver and the detector. The times of its blinks are then replayed into the controller many
times, with different cues each time. **A replay adds no new behaviour**, so the table also gives the length
of the recordings.

The people are 38 MindWave and Muse wearers ({people.CREDIT}). Every second one was held out while the
dialogue was tuned on the others. **The test is not blind: the held-out people's starts were measured with
earlier designs, and misses there prompted this one and the slow rider's extra cues.** The other rows are
three everyday wearers (inyukwo1/MindwaveBCI), four who blink on and on (Jozwiakowska and Buchwald), and one
who moves their head (ITA-ftuyama/TG). The slow rider's settings are those that `calibrate` gives a rider
who reacts in 0.5 to 1.0 s, with blinks 1.2 s apart: {", ".join(f"`{k} = {v}`" for k, v in slow.items())}.

{table(heading, rows)}
Those figures are for a system that is asleep. After each move it stays awake for `sleep_after_s` or more,
and then only the cues that confirm a move stand in the way. In each trial below a rider wakes it, with the
model's reactions or a real person's. The rider then either leaves it, or sets off and stops it with two blinks,
so that it offers to carry on. Only then do a held-out person's natural blinks begin, so the system has not yet
seen how often they blink. These are the shares in which it starts before it sleeps again, of {TRIALS} trials
for each person in each case. The last row was added after the others had been seen.

{table(("System", "Left awake", "Worst person", "After a deliberate stop", "Worst person"), awake)}"""
