"""The home chair with no dialogue: under a hostile pilot, and under a joystick.

It is the same scan, controller and drive. Only the pilot is another, and the headset is always good.
"""

import functools
import math
import random
from dataclasses import dataclass
from typing import Any

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring

from mindgate.gateware import Link, Ticker, WheelchairSettings
from mindgate.gateware.chair.controller import Controller
from mindgate.gateware.chair.drives.servo import Servo
from mindgate.gateware.chair.geometry import SENSORS
from mindgate.gateware.chair.guide.guide import guide_ports
from mindgate.gateware.chair.guide.paces import PACES
from mindgate.gateware.chair.guide.steersman import Steersman
from mindgate.gateware.chair.motion import BOTH_WHEELS
from mindgate.gateware.chair.scan.scan import Scan
from mindgate.gateware.chair.sensors import RANGE_FINDERS
from mindgate.gateware.parts.base import Pins, System, ports_of
from mindgate.host.systems import SYSTEMS
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.devices.sonar import Sonars
from mindgate.sim.physics.chair import Touch
from mindgate.sim.physics.lidars import lidars_on
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.bearings import Bearings
from mindgate.sim.riders.navigator import ERROR
from mindgate.sim.riders.route import Progress, Route
from mindgate.sim.rigs.servo import ServoModels

from .chairs import preset
from .silent import random_pose

SETTINGS = WheelchairSettings(**preset("home"))
HOSTILE_S = 2.4
_STEP_S, _START_S = 0.02, 0.5
_STICK = (
    Pins("go", "i", "a move is wanted"),
    *(
        Pins(f"stick_{name}", "i", name, range(bits))
        for name, bits in [("speed", 8), ("trim", 8), ("backward", 2), ("aim", 16)]
    ),
)


class _Stick(wiring.Component):
    """Asks for what its pins say, or with `steered` for what a `Steersman` makes of their aim."""

    def __init__(self, *, steered: bool) -> None:
        self.pins, self._steered = _STICK, steered
        super().__init__(guide_ports(SETTINGS) | ports_of(_STICK))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        wanted = self.stick_speed, self.stick_trim, self.stick_backward
        if self._steered:
            m.submodules.steersman = steersman = Steersman(SETTINGS)
            wiring.connect(m, wiring.flipped(self.now), steersman.now)
            m.d.comb += [
                steersman.going.eq(self.go),
                steersman.aim.eq(self.stick_aim),
                steersman.most.eq(PACES - 1),
            ]
            wanted = steersman.speed, steersman.trim, steersman.backward
        m.d.comb += self.command.request.eq(Mux(self.go, BOTH_WHEELS, 0))
        m.d.comb += [
            a.eq(b) for a, b in zip((self.pace, self.trim, self.backward), wanted, strict=True)
        ]
        return m


class _Chair(System):
    def __init__(self, clock_hz: float, *, steered: bool) -> None:
        self.stick, self.drive = _Stick(steered=steered), Servo(SETTINGS, clock_hz=clock_hz)
        self.sensors = RANGE_FINDERS[SETTINGS.sonar](SETTINGS, clock_hz=clock_hz)
        self.scan = Scan(SETTINGS, clock_hz=clock_hz)
        self.controller = Controller(SETTINGS, pilot=self.stick)
        self._parts: list[Any] = [self.stick, self.drive, self.sensors, self.scan]
        own = [Pins("heartbeat", "o", "for the watchdog"), Pins("bumper", "i", "its loop")]
        pins = [*own, *(group for part in self._parts for group in part.pins)]
        super().__init__(clock_hz, SETTINGS, pins=pins)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.ticker = ticker = Ticker(clock_hz=self.clock_hz)
        m.submodules.controller = controller = self.controller
        m.submodules.drive, m.submodules.sensors, m.submodules.scan = self._parts[1:]
        rider, ticks = controller.rider, Signal(8)
        m.d.sync += ticks.eq(ticks + ticker.tick)
        m.d.comb += [
            *self.joined(*self._parts),
            *(each.tick.eq(ticker.tick) for each in (rider, self.drive, self.scan)),
            self.heartbeat.eq(ticks[0] & ~self.drive.response.runaway),
            rider.blink.eq(ticker.tick & ticks[:6].all()),
            rider.estop.eq(0),
            rider.health[0].link.eq(Link.GOOD),
            rider.health[0].attention.eq(100),
            controller.ranges.eq(self.sensors.ranges),
            controller.sight.eq(self.scan.sight),
            controller.loops.bumper.eq(self.bumper),
            controller.response.eq(self.drive.response),
            self.drive.command.eq(controller.command),
        ]
        return m


@functools.cache
def model(*, steered: bool) -> Compiled:
    clock_hz = SYSTEMS["wheelchair"].clock_for(SETTINGS)
    return Compiled(_Chair(clock_hz, steered=steered), clock_hz=clock_hz)


class Seat:
    """That chair in a room."""

    def __init__(self, board: VirtualBoard, room: Room, seed: int) -> None:
        self.board, self.servo = board, ServoModels(board, SETTINGS, room, seed=seed)
        self.chair = self.servo.chair
        board.plug(Sonars(SETTINGS.sensors, self._range, kind=SETTINGS.sonar))
        self.lidars = [board.plug(each) for each in lidars_on(self.chair, SETTINGS, seed)]
        self.top_m_s, self._pressed = 0.0, False

    def _range(self, sensor: int, time: float) -> float:
        self.chair.advance(time)
        return self.chair.range(SENSORS[SETTINGS.sensors][sensor])

    def wait(self, seconds: float) -> None:
        for _ in range(round(seconds / _STEP_S)):
            self.board.run(self.board.now + _STEP_S)
            self.top_m_s = max(self.top_m_s, abs(self.chair.speed))
            if self.chair.touching != self._pressed:
                self._pressed = self.chair.touching
                self.board.set("bumper", self._pressed)

    def ask(self, speed: int, trim: int = 0, backward: int = 0) -> None:
        for port, level in {"speed": speed, "trim": trim % 256, "backward": backward}.items():
            self.board.set(f"stick_{port}", level)
        self.board.set("go", 1)

    def rest(self) -> None:
        self.board.set("go", 0)
        self.wait(_STEP_S)
        while max(map(abs, self.chair.wheels)) > 0.005:
            self.wait(_STEP_S)


@dataclass
class Outcome:
    top_m_s: float
    touches: list[Touch]


def _whim(draw: random.Random) -> tuple[int, int, int]:
    """Mostly a quick run or arc, but also a creep, a turn on the spot, or any value at all."""
    top, kind = SETTINGS.top_level, draw.random()
    if kind < 0.1:
        return draw.randrange(256), draw.randrange(-128, 128), draw.randrange(4)
    if kind < 0.25:
        return draw.randint(3, top // 2), 0, draw.choice((1, 2))
    speed = draw.randint(top * 6 // 10, top) if kind < 0.8 else draw.randint(5, top * 6 // 10)
    return speed, round(speed * draw.triangular(-1, 1) ** 3 * 1.5), draw.choice((0, 0, 3))


def hostile(room: Room, seed: int, count: int) -> list[Outcome]:
    """From random poses. The pilot keeps a whim for a while if the chair obeys it, and else tries another."""
    draw, outcomes = random.Random(f"hostile {seed}"), []
    with VirtualBoard(model(steered=False)) as board:
        seat = Seat(board, room, seed)
        seat.wait(_START_S)
        for _ in range(count):
            chair, before = seat.chair, len(seat.chair.touches)
            chair.place(random_pose(room, chair.outline, draw))
            seat.wait(0.54 if chair.touching else 0.16)
            seat.top_m_s, began, since, until = 0.0, board.now, 0.0, 0.0
            while board.now < began + HOSTILE_S:
                obeyed = any(seat.servo.bridges.demands[-1].codes)
                if board.now >= until or (
                    not obeyed and board.now > max(since + 0.09, began + 0.25)
                ):
                    seat.ask(*_whim(draw))
                    since, until = board.now, board.now + draw.uniform(0.3, 3)
                seat.wait(_STEP_S)
            seat.rest()
            outcomes.append(Outcome(seat.top_m_s, chair.touches[before:]))
    return outcomes


def joystick(room: Room, seed: int, limit_s: float) -> float:
    """The time along the route for a rider who always points where they want to go, or infinity."""
    draw, bearings = random.Random(f"joystick {seed}"), Bearings(room.route)
    progress = Progress(Route(room.route))
    with VirtualBoard(model(steered=True)) as board:
        seat = Seat(board, room, seed)
        chair, facing, error = seat.chair, seat.chair.heading, draw.gauss(0, ERROR[2])
        seat.wait(_START_S)
        while not progress.arrived:
            if board.now > limit_s or chair.touches:
                return math.inf
            aim = bearings.wanted(chair.x, chair.y, progress.metres) - facing + error
            board.set("stick_aim", round(aim / math.tau * 2**16) % 2**16)
            board.set("go", 1)
            seat.wait(0.4)
            if not seat.servo.bridges.demands[-1].relays:
                seat.rest()
            progress.update(chair.x, chair.y)
        return board.now
