from typing import Any

from mindgate.gateware import Bed
from mindgate.sim.rigs.base import Run
from mindgate.sim.rigs.bed import BedRig

from ..report import plots
from .base import Trained
from .ridden import RiddenHost


class BedHost(RiddenHost):
    design_class, rig_class = Bed, BedRig

    def figures(self, rig: BedRig, run: Run, trained: Trained) -> dict[str, Any]:
        times, positions = zip(*rig.bed.path, (run.simulated_s, rig.bed.position), strict=True)
        height = plots.lines({"": (times, positions)}, "s", "share of travel")
        return {"Height of the bed": height.update_yaxes(range=[-0.05, 1.05])}
