"""The bed on the virtual board. In the generated scenario, the model rider raises it from flat."""

from typing import Any

from mindgate.gateware.bed.settings import RAISE
from mindgate.gateware.systems.bed import Bed

from ..board import VirtualBoard
from ..devices.indicators import BedLamps, Digits
from ..people.wearer import Wearer
from ..physics.bed import BedFrame
from ..riders.sitter import Sitter
from .base import Options
from .ridden import Profile, RiddenRig


class BedRig(RiddenRig):
    """A recording finds the bed half way up, so that it can go either way."""

    step_s = 0.02
    scenario_s = 300.0

    def __init__(
        self, board: VirtualBoard, design: Bed, options: Options, who: Profile | None = None
    ) -> None:
        super().__init__(board, design, options, who)
        settings = self.settings
        self.log.describe_move = lambda trace, row, on: {"way": "raise" if on == RAISE else "lower"}
        position = 0.5 if options.streams else 0.0
        self.bed = board.plug(BedFrame(position=position, active_low=settings.relay_active_low))
        self.digits = Digits(
            segment_active_low=settings.segment_active_low,
            digit_active_low=settings.digit_active_low,
        )
        if settings.digits:
            board.plug(self.digits)
        if self.scripted:
            sitter = Sitter(self.wearer, design, habits=self.who.habits, seed=options.seed)
            self.rider = board.plug(sitter)

    def lamps(self) -> BedLamps:
        """What a person reads where there is no display."""
        return BedLamps(relay_active_low=self.settings.relay_active_low)

    def make_wearer(self) -> Wearer:
        wearer = super().make_wearer()
        if self.options.keyboard:
            wearer.attention = 70
        return wearer

    def step(self) -> None:
        super().step()
        self.let_rider_think()

    def scenario_over(self) -> bool:
        return (self.bed.position == 1 and self.bed.path[-1][1] == 1) or super().scenario_over()

    def summary(self) -> dict[str, Any]:
        finished = {"finished": self.bed.position == 1} if self.rider else {}
        return {"position": round(self.bed.position, 3), **finished, **super().summary()}
