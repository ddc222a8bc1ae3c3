"""The home chair's guard, under a pilot that asks for random motions."""

from pathlib import Path

from mindgate.host.documents import load_room
from trials import stick
from trials.common import FIRST_SEED, UNSEEN, real_places, reference_rooms

from .common import headline, in_parallel, table

POSES, BATCH = 2000, 25
GENTLE_M_S, BRISK_M_S = 0.15, 0.3


def _batch(path: Path, seed: int) -> list[stick.Outcome]:
    return stick.hostile(load_room(path), seed, BATCH)


def report() -> str:
    """The home chair: a hostile pilot"""
    drawn, real = [*reference_rooms(), *UNSEEN], real_places()
    stick.model(steered=False)
    paths = [rooms[n % len(rooms)] for n in range(POSES // BATCH // 2) for rooms in (drawn, real)]
    batches = in_parallel(_batch, [(path, FIRST_SEED + n) for n, path in enumerate(paths)])
    rows = []
    for name, some in {
        "Drawn rooms": batches[::2],
        "Real places": batches[1::2],
        "**All**": batches,
    }.items():
        runs = [each for batch in some for each in batch]
        speeds = [max(touch.speed_m_s for touch in each.touches) for each in runs if each.touches]
        brisk, hard = sum(e.top_m_s > BRISK_M_S for e in runs), sum(s > GENTLE_M_S for s in speeds)
        rows.append(
            (name, len(runs), brisk, len(speeds), hard, f"{max(speeds, default=0):.3f} m/s")
        )
    heading = (
        "Poses",
        f"Passed {BRISK_M_S} m/s",
        "Touched",
        f"Above {GENTLE_M_S} m/s",
        "Fastest touch",
    )
    figure = headline(
        f"Under a pilot that asks for random motions from {len(runs):,} poses, it touches something from "
        f"{len(speeds)} of them, at {max(speeds, default=0):.2f} m/s at most."
    )
    return f"""
The scan, the controller and the drive are those of `--preset home`, with another pilot. From a random pose,
at least 2 cm from a wall, it asks for random motions for {stick.HOSTILE_S:g} s: runs, arcs, reverses, turns on
the spot, and values that make no sense. If the chair does not obey one, it tries another. Each {BATCH} poses
have a chair and two lidars with their own errors. A touch has the speed of the chair's fastest corner.

{table(("Where", *heading), rows)}
{figure}
"""
