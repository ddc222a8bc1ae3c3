"""Starts that nobody meant."""

from collections import Counter
from dataclasses import replace
from pathlib import Path

from mindgate.host.recordings import read_recording
from mindgate.sim.board import VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig

from .common import compiled, in_parallel, recordings, table

PASSES = 21


def replay(profile: str, path: Path, repeat: int) -> tuple[Counter[str], tuple[float, ...]]:
    """What happened in one replay, and the times of its cues.

    The cue generator runs from reset, so starting the recording later gives other cues.
    """
    delay = repeat * 0.00437
    bursts = (replace(b, times=b.times + delay) for b in read_recording(path)[0].bursts(100))
    model = compiled("wheelchair", profile=profile, headsets=1)
    with VirtualBoard(model) as board:
        rig = WheelchairRig(board, model.design, Options(streams=[bursts]))
        board.unplug(rig.panel)
        run = rig.run()
    counts = Counter(event["kind"] for event in run.events)
    counts["seconds"] = round(run.simulated_s)
    return counts, tuple(round(e["t"] - delay, 2) for e in run.events if e["kind"] == "cue")


def report() -> str:
    """Unintended starts"""
    rows = []
    for name, pattern in (
        ("Everyday", "everyday/*.csv"),
        ("Blinking on purpose", "blinks-cued/repeated-*"),
    ):
        for profile, passes in (("assist", PASSES), ("classic", 1)):
            jobs = [(profile, path, n) for path in recordings(pattern) for n in range(passes)]
            results = in_parallel(replay, jobs)
            total = sum((counts for counts, _ in results), Counter())
            hours = total["seconds"] / 3600
            sequences = len({cues for _, cues in results if cues})
            cues = f"{total['cue']}, in {sequences} sequences" if sequences else "none"
            starts = total["move"], f"{total['move'] / hours:.1f}"
            rows.append((name, f"`{profile}`", f"{hours:.2f}", cues, total["wake"], *starts))
    heading = (
        "Recordings",
        "Profile",
        "Hours",
        "Cues given",
        "Wake-ups",
        "Starts",
        "Starts an hour",
    )
    return f"""
Real recordings through the whole wheelchair, with attention held at 100 and nothing in the way.
Everyday: ten minutes each of three MindWave wearers, one of whom is eating (inyukwo1/MindwaveBCI).
Blinking on purpose: a minute each of four wearers who blink on and on, five seconds at a time
(Jozwiakowska and Buchwald). `assist` gets each recording {PASSES} times with different cues, so its
hours are the same half hour of behaviour over again. `classic` has no cues, and gets each once.
Parts of these recordings were among those that the blink detector was tuned on.

{table(heading, rows)}"""
