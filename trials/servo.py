"""The servo drive by itself, moving the honest chair, with its command in the hands of a script."""

import contextlib
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

from amaranth import Module, Mux, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from mindgate.gateware import Stop, Ticker
from mindgate.gateware.chair.drives.servo import Servo
from mindgate.gateware.chair.motion import Response
from mindgate.gateware.chair.settings import ChairSettings
from mindgate.gateware.parts.base import ports_of
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.device import Device, Trace
from mindgate.sim.physics.honest import Conditions
from mindgate.sim.physics.room import Room
from mindgate.sim.rigs.servo import ServoModels

CLOCK_HZ = 460_800
STEP_S = 0.02


class Harness(wiring.Component):
    """The drive with a time base and a heartbeat. A fault ends the move, as the guard would end it."""

    def __init__(self, settings: ChairSettings) -> None:
        self.settings, self.drive = settings, Servo(settings, clock_hz=CLOCK_HZ)
        self.taps = {name: self.drive.response[name] for name, _ in Response.as_shape()}
        command = {"move": In(1), "speed": In(8), "trim": In(8), "reverse": In(2)}
        outputs = {"heartbeat": Out(1), "reason": Out(Stop)}
        super().__init__(command | outputs | ports_of(self.drive.pins))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.drive = drive = self.drive
        m.submodules.ticker = ticker = Ticker(clock_hz=CLOCK_HZ)
        for name, member in ports_of(drive.pins).items():
            inner, outer = getattr(drive, name), getattr(self, name)
            m.d.comb += inner.eq(outer) if member.flow == In else outer.eq(inner)
        on, trim = Signal(), Signal(signed(8))
        m.d.sync += on.eq(self.move & (self.reason == Stop.NONE))
        m.d.sync += self.heartbeat.eq(self.heartbeat ^ (ticker.tick & ~drive.response.runaway))
        with m.If(~self.move | (self.reason == Stop.NONE)):
            m.d.sync += self.reason.eq(Mux(self.move, drive.response.why, Stop.NONE))
        m.d.comb += [
            trim.eq(self.trim),
            drive.tick.eq(ticker.tick),
            drive.command.wheels.on.eq(on.replicate(2)),
            drive.command.wheels.backward.eq(self.reverse),
            drive.command.speed.eq(self.speed),
            drive.command.trim.eq(trim),
        ]
        return m


@functools.cache
def harness(**settings: Any) -> Compiled:
    return Compiled(Harness(ChairSettings(drive="servo", **settings)), clock_hz=CLOCK_HZ)


class _Latest(Device):
    """The outputs at the end of each step, and when the last fault came."""

    def __init__(self, names: tuple[str, ...]) -> None:
        self.watches = names
        self.values: dict[str, int] = {}
        self.stopped_at = math.inf

    def observe(self, trace: Trace) -> None:
        self.values = {name: int(trace[name][-1]) for name in self.watches}
        if self.values["reason"] and not trace["reason"][0]:
            self.stopped_at = float(trace.t[trace["reason"] != 0][0])


class Bay(ServoModels):
    """`bay["heading"]` is a field of the drive's response."""

    def __init__(self, board: VirtualBoard, design: Harness, *room: Any, **options: Any) -> None:
        super().__init__(board, design.settings, *room, **options)
        self.board, self.settings = board, design.settings
        self.latest = board.plug(_Latest(("reason", *design.taps)))
        self.run(0.1)

    def __getitem__(self, name: str) -> int:
        return self.latest.values[name]

    @property
    def reason(self) -> Stop:
        return Stop(self["reason"])

    def ask(self, left: int, right: int) -> None:
        """Begin a move, or change it: each wheel's level, negative for backwards."""
        self.board.set("move", 1)
        self.board.set("speed", max(abs(left), abs(right)))
        self.board.set("trim", (abs(right) - abs(left)) % 256)
        self.board.set("reverse", (left < 0) | (right < 0) << 1)

    def run(self, seconds: float, until: Callable[[], object] = lambda: False) -> None:
        for _ in range(round(seconds / STEP_S)):
            self.board.run(self.board.now + STEP_S)
            self.chair.advance(self.board.now)
            if until():
                return

    def stop(self) -> None:
        """End the move, and wait until the brakes hold."""
        self.board.set("move", 0)
        self.run(0.8)


@contextlib.contextmanager
def bay(
    seed: int = 0, conditions: Conditions | None = None, room: Room | None = None, **settings: Any
) -> Iterator[Bay]:
    model = harness(**settings)
    with VirtualBoard(model) as board:
        assert isinstance(model.design, Harness)
        yield Bay(board, model.design, room, seed=seed, conditions=conditions)
