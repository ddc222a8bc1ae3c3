"""What a chair with lidars sees and offers during a simulated ride, kept for its pictures."""

import bisect
from typing import Any

from mindgate.gateware.chair.controller import Offer
from mindgate.gateware.chair.guide.offers import BEARINGS, WAYS, Notice, degrees
from mindgate.gateware.chair.menu import Manoeuvre
from mindgate.gateware.chair.pilot import Phase
from mindgate.protocols.scan import Scan
from mindgate.sim.device import Device, Trace


class Onlooker(Device):
    """Make it before the run. The scan comes from the telemetry, so without that there is none."""

    watches = ("offer",)
    sleeps = True

    def __init__(self, rig: Any) -> None:
        self.scan = Scan()
        self._times, self._offers = [0.0], [0]
        self.steers = rig.settings.self_steering
        if self.steers:
            rig.board.plug(self)
        if rig.settings.telemetry:
            # The records of a step are taken to have come in the middle of it.
            rig.listen(lambda records: self.scan.feed(records, rig.board.now - rig.step_s / 2))

    def observe(self, trace: Trace) -> None:
        self._times += trace.t[1:].tolist()
        self._offers += trace["offer"][1:].tolist()

    def ways(self, now: float) -> tuple[list[float], float | None]:
        """Those in the menu, and the one on offer or being followed, in degrees left of ahead."""
        offer = Offer.from_bits(self._offers[bisect.bisect(self._times, now) - 1])
        guidance, choosing = offer.guidance, offer.prompt.awake and offer.phase != Phase.DRIVE
        bearings = [BEARINGS // WAYS * n for n in range(WAYS) if guidance.ways >> n & 1]
        is_way = offer.manoeuvre == Manoeuvre.NONE and guidance.notice != Notice.PARK
        pointing = is_way and offer.phase.value >= Phase.ANGLE.value
        menu = [degrees(bearing) for bearing in bearings if choosing]
        return menu, degrees(guidance.bearing) if pointing else None
