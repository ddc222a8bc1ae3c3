"""What the wheelchair and the bed share on the virtual board: a model rider."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from mindgate.gateware.parts.base import System

from ..board import VirtualBoard
from ..device import Drive
from ..devices.serial import Burst, SerialSource
from ..people.person import Person
from ..people.wearer import Reports, Wearer
from ..riders.caller import Caller
from ..riders.rider import Habits, Rider
from .base import TAIL_S, Options, Rig

_SILENT_TAIL_S = 12.0


@dataclass(frozen=True, kw_only=True)
class Profile:
    """Who rides. A signal or reports that are not given are generated from the seed."""

    person: Person | None = None
    reports: Reports | None = None
    habits: Habits = field(default_factory=Habits)
    attention: int | None = None
    """A steady one, with no loss of contact."""


class _LiveSource(SerialSource):
    """Sends the bytes that `read` gives, as they come."""

    def __init__(self, board: VirtualBoard, read: Callable[[], bytes], *, baud: float) -> None:
        super().__init__("headset", (), baud=baud)
        self._board, self._read = board, read

    def drive(self, until: float) -> Iterator[Drive]:
        if data := self._read():
            yield self._frames(Burst.at(self._board.now + 1e-3, data))


class RiddenRig(Rig):
    """A subclass seats `rider`, if the run is scripted."""

    def __init__(
        self, board: VirtualBoard, design: System, options: Options, who: Profile | None
    ) -> None:
        self.who = who or Profile()
        self.rider: Rider | None = None
        self._caller: Caller | None = None
        super().__init__(board, design, options)

    def make_wearer(self) -> Wearer:
        if self.options.keyboard:
            return super().make_wearer()
        who = self.who
        wearer = Wearer.lifelike(seed=self.options.seed, person=who.person, reports=who.reports)
        if who.attention is not None:
            wearer.attention, wearer.wander, wearer.drops_per_minute = who.attention, 0, 0
        return wearer

    def go_live(self, read: Callable[[], bytes]) -> None:
        """Before the run, put a real headset in the place of the generated ones."""
        for source in self.sources:
            self.board.unplug(source)
        self.sources = [self.board.plug(_LiveSource(self.board, read, baud=self.baud))]

    def let_rider_think(self) -> None:
        if not (rider := self.rider):
            return
        habits, now = rider.habits, self.board.now
        if habits.silent_after is not None:
            rider.count_moves(len(self.log.of_kind("move")))
        if habits.call_at is not None and now >= habits.call_at and not self._caller:
            rider.idle = True
            self._caller = self.board.plug(
                Caller(self.wearer, self.design, habits=habits, seed=self.options.seed)
            )
        (self._caller or rider).think(now)

    def scenario_over(self) -> bool:
        """A silent rider's scenario ends once nothing has moved for a while, and a caller's at the call."""
        if self._caller:
            return any(self.board.now > call["t"] + TAIL_S for call in self.log.of_kind("call"))
        if not (self.rider and self.rider.idle and self.rider.habits.silent_after is not None):
            return False
        last = next((e for e in reversed(self.log.events) if e["kind"] in ("move", "stop")), None)
        return not last or (last["kind"] == "stop" and self.board.now > last["t"] + _SILENT_TAIL_S)

    def summary(self) -> dict[str, Any]:
        return {"meant_blinks": len(self.wearer.meant)} if self.rider else {}
