"""The model rider and the bed."""

import statistics
from pathlib import Path

from mindgate.sim.board import VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.bed import BedRig
from trials import people
from trials.common import FIRST_SEED, compiled

from .common import in_parallel, table

THRESHOLD = 20
FEW = 7
"""The other riders have only this many of the people."""


def raise_it(number: int, path: Path, rider: str) -> float:
    model = compiled("bed", attention_threshold=THRESHOLD, digits=False, telemetry=False)
    with VirtualBoard(model) as board:
        who = people.profile(path, number, people.habits(rider, number))
        run = BedRig(
            board, model.design, Options(seed=FIRST_SEED + number, display=False), who
        ).run()
    return run.simulated_s if run.summary["finished"] else float("inf")


def report() -> str:
    """Raising the bed"""
    rows = []
    for rider in people.RIDERS:
        paths = people.held_out()[: None if rider == "Model" else FEW]
        jobs = [(*each, rider) for each in enumerate(paths)]
        times = in_parallel(raise_it, jobs)
        done = [time for time in times if time < float("inf")]
        spread = min(done), statistics.median(times), max(done)
        shown = (f"{t:.0f} s" if t < float("inf") else "Not raised" for t in spread)
        rows.append((rider, f"{len(done)} of {len(times)}", *shown))
    heading = (
        "Rider",
        f"Raised in {BedRig.scenario_s:.0f} s",
        "Quickest",
        "Median",
    )
    return f"""
The model rider takes the bed from asleep and flat to the top limit switch, with the riders, signals and
logs of [the course](#the-course). The bed itself takes 20 s. `attention_threshold` is {THRESHOLD}, as the
people in the logs were not trying to raise their attention. For the median, a bed that is not raised in
time counts as slower than any that is. The other two riders have only the first {FEW} people.

{table((*heading, "Slowest of those"), rows)}"""
