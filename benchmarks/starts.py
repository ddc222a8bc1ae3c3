"""Starts that nobody meant."""

import itertools
from collections import Counter
from dataclasses import replace
from pathlib import Path

from mindgate.host.recordings import read_recording
from mindgate.host.systems import SYSTEMS
from mindgate.sim.board import VirtualBoard
from mindgate.sim.rigs.base import Options

from .common import compiled, in_parallel, recordings, table

PATTERNS = {"Everyday": "everyday/*.csv", "Blinking on purpose": "blinks-cued/repeated-*"}
PASSES = {("wheelchair", "Everyday", "assist"): 21}
"""How often each recording is replayed, where that is not 7 for `assist` and 1 for `classic`."""


def replay(
    system: str, profile: str, path: Path, repeat: int
) -> tuple[Counter[str], tuple[float, ...]]:
    """What happened in one replay, and the times of its cues.

    The cue generator runs from reset, so starting the recording later gives other cues.
    """
    delay = repeat * 0.00437
    bursts = (replace(b, times=b.times + delay) for b in read_recording(path)[0].bursts(100))
    # The display and the telemetry only watch, and leaving them out halves the time that this takes.
    one = {"headsets": 1} if system == "wheelchair" else {"digits": False}
    model = compiled(system, profile=profile, display="none", telemetry=False, **one)
    with VirtualBoard(model) as board:
        rig = SYSTEMS[system].rig_class(board, model.design, Options(streams=[bursts]))
        run = rig.run()
    counts = Counter(event["kind"] for event in run.events)
    counts["seconds"] = round(run.simulated_s)
    return counts, tuple(round(e["t"] - delay, 2) for e in run.events if e["kind"] == "cue")


def report() -> str:
    """Unintended starts"""
    rows = []
    for case in itertools.product(("wheelchair", "bed"), PATTERNS, ("assist", "classic")):
        system, name, profile = case
        jobs = [
            (system, profile, path, n)
            for path in recordings(PATTERNS[name])
            for n in range(PASSES.get(case, 7 if profile == "assist" else 1))
        ]
        results = in_parallel(replay, jobs)
        total = sum((counts for counts, _ in results), Counter())
        hours = total["seconds"] / 3600
        sequences = len({cues for _, cues in results if cues})
        cues = f"{total['cue']}, in {sequences} sequences" if sequences else "none"
        starts = total["move"], f"{total['move'] / hours:.1f}"
        rows.append(
            (
                system.capitalize(),
                name,
                f"`{profile}`",
                f"{hours:.2f}",
                cues,
                total["wake"],
                *starts,
            )
        )
    heading = (
        "System",
        "Recordings",
        "Profile",
        "Hours",
        "Cues given",
        "Wake-ups",
        "Starts",
        "Starts an hour",
    )
    return f"""
Real recordings through the system without its display and telemetry, with
attention held at 100 and nothing in the way.
Everyday: ten minutes each of three MindWave wearers, one of whom is eating (inyukwo1/MindwaveBCI).
Blinking on purpose: a minute each of four wearers who blink on and on, five seconds at a time
(Jozwiakowska and Buchwald). `assist` gets each recording several times with different cues, so its
hours are the same half hour of behaviour over again. `classic` has no cues, and gets each once.
Parts of these recordings were among those that the blink detector was tuned on.

{table(heading, rows)}"""
