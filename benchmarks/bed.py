"""The model rider and the bed."""

import statistics

from mindgate.sim.board import VirtualBoard
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.bed import BedRig

from .common import compiled, in_parallel, table

SEEDS = range(100, 140)


def raise_it(profile: str, seed: int) -> float:
    model = compiled("bed", profile=profile)
    with VirtualBoard(model) as board:
        run = BedRig(board, model.design, Options(seed=seed)).run()
    return run.simulated_s if run.summary["position"] == 1 else float("inf")


def report() -> str:
    """Raising the bed"""
    rows = []
    for profile in ("assist", "classic"):
        times = sorted(in_parallel(raise_it, [(profile, seed) for seed in SEEDS]))
        within = f"{sum(time <= 30 for time in times)} of {len(times)}"
        rows.append(
            (
                f"`{profile}`",
                *(f"{t:.1f} s" for t in (times[0], statistics.median(times), times[-1])),
                within,
            )
        )
    return f"""
The model rider, on a generated signal, from asleep and flat to the top limit switch; seeds {SEEDS[0]} to
{SEEDS[-1]}. The bed itself takes 20 s. The slow runs are those in which natural blinks or missed cues spoil
several attempts to wake it. **These are a model's times.**

{table(("Profile", "Quickest", "Median", "Slowest", "Within 30 s"), rows)}"""
