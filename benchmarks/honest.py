"""What the honest world does to the chair that has only timed moves and range finders."""

import statistics
from pathlib import Path

from mindgate.host.documents import load_room
from mindgate.sim.board import VirtualBoard
from mindgate.sim.physics.honest import HonestChair
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig
from trials.chairs import chair
from trials.common import FIRST_SEED, reference_rooms

from .common import in_parallel, table

LIMIT_S = 240
STILL_S = 60
ROOMS = "bedroom", "deadend", "lift-out", "skew"
WORLDS = {
    "Ideal": ("ideal", False),
    "Honest, but deaf to its own body": ("honest", False),
    "Honest": ("honest", True),
}


def _ride(path: Path, seed: int, world: str, hears_itself: bool) -> tuple[bool, bool, int, float]:
    model = chair("indoor")
    options = Options(seed=seed, limit_s=LIMIT_S, display=False, world=world)
    with VirtualBoard(model) as board:
        rig = WheelchairRig(board, model.design, options, load_room(path))
        if isinstance(rig.chair, HonestChair) and not hears_itself:
            rig.chair.own_echoes.clear()
        ridden = rig.chair
        assert ridden
        summary = rig.run(lambda now: now > ridden.path[-1][0] + STILL_S).summary
    return (
        summary["finished"],
        summary["collided"],
        len(rig.log.of_kind("move")),
        ridden.travelled_m,
    )


def report() -> str:
    """The indoor chair in the honest world"""
    chair("indoor")
    paths, rows = [path for path in reference_rooms() if path.stem in ROOMS], []
    for name, world in WORLDS.items():
        jobs = [(path, FIRST_SEED + n, *world) for n, path in enumerate(paths)]
        finished, touched, moves, metres = zip(*in_parallel(_ride, jobs), strict=True)
        means = f"{statistics.mean(moves):.0f}", f"{statistics.mean(metres):.2f} m"
        rows.append((name, f"{sum(finished)} of {len(jobs)}", sum(touched), *means))
    return f"""
`--preset indoor` was designed in the ideal world, where a wheel does whatever it is asked. Here the model
rider, with a generated signal, rides it once in each of {len(paths)} drawn rooms for up to {LIMIT_S} s, in that
world and in [the honest one](servo.md#the-honest-world), whose figures are assumed. The rider plans as if
the chair were ideal, and does not learn. A ride also ends when the chair has been still for {STILL_S} s.

{table(("World", "Finished", "Rides that touched", "Moves a ride", "Distance a ride"), rows)}
Its creep is a fixed duty of 6 %, which is about what the model's motors need to start at all, so the
second row rests on that assumed friction. In the third, its corner, flank and tail range finders also hear
their neighbours."""
