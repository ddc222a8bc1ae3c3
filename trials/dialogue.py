"""A controller alone, fed with the times of blinks, at one clock cycle a tick.

The dialogue of `assist` acts only on ticks, so it does here just what it does in the whole system,
thousands of times faster. A test in tests/gateware/systems/test_dialogue.py holds the two together.
"""

import functools
import math
from typing import Any

import numpy as np
from amaranth import Module, Signal
from numpy.typing import ArrayLike

from mindgate.gateware import BedSettings, Link, WheelchairSettings
from mindgate.gateware.bed.controller import BedController
from mindgate.gateware.chair.controller import Controller
from mindgate.gateware.chair.geometry import SENSORS
from mindgate.gateware.chair.guide.guide import Guide
from mindgate.gateware.chair.guide.steersman import Steersman
from mindgate.gateware.io.ping import NO_ECHO_CM
from mindgate.gateware.parts.base import Pins, System
from mindgate.gateware.parts.cues import prompt_taps
from mindgate.gateware.parts.senses import Senses
from mindgate.gateware.timing import TICK_HZ
from mindgate.sim.board import CLOCK_HZ, Compiled, VirtualBoard
from mindgate.sim.device import Device, Drive, Trace
from mindgate.sim.devices.headset import status_packet, steady_stream
from mindgate.sim.devices.serial import SerialSource
from mindgate.sim.rigs.base import Event, EventLog

TICK_S = math.floor(CLOCK_HZ / TICK_HZ) / CLOCK_HZ
"""As it is on the virtual board."""
# The board is told of a fast clock, as it comes back to Python for each second that it believes in.
_BOARD_HZ = 1e6


class _Detector(System):
    def __init__(self, blink_floor: int) -> None:
        settings = WheelchairSettings(headsets=1, blink_floor=blink_floor)
        self._senses = senses = Senses(settings, clock_hz=CLOCK_HZ, headsets=1)
        super().__init__(CLOCK_HZ, settings, pins=senses.pins, taps={"blink": senses.merge.blink})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.senses = self._senses
        m.d.comb += self.joined(self._senses)
        return m


@functools.cache
def detector(blink_floor: int) -> Compiled:
    """From the headset's pin to its blinks."""
    return Compiled(_Detector(blink_floor), clock_hz=CLOCK_HZ)


def detect(samples: Any, blink_floor: int = 48) -> list[float]:
    """The times of the blinks that a pilot would be given, from the headset's pin onwards."""
    model = detector(blink_floor)
    with VirtualBoard(model) as board:
        log = board.plug(EventLog(model.design))
        board.plug(SerialSource("headset", steady_stream(samples, status_packet(poor_signal=0))))
        board.run(len(samples) / 512)
    return [event["t"] for event in log.events]


class _OpenFloor(Steersman):
    """Every way is open. At one cycle a tick the planner would take minutes to say so."""

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.d.comb += self.ways.eq(-1)
        return m


def _controller(settings: Any) -> Any:
    if isinstance(settings, BedSettings):
        return BedController(settings)
    pilot = Guide(settings, steersman=_OpenFloor(settings)) if settings.self_steering else None
    return Controller(settings, pilot=pilot)


class _Dialogue(System):
    """With good contact, attention at 100, nothing in the way and no end to the bed's travel."""

    def __init__(self, settings: Any) -> None:
        self._controller = _controller(settings)
        offer = self._controller.offer
        taps = {"relay": self._controller.gate.run, "offer": offer, "phase": offer.phase}
        taps |= {"cue": offer.prompt.cue, **prompt_taps(offer.prompt, settings)}
        taps |= {"call": offer.prompt.calling} if settings.call else {}
        super().__init__(_BOARD_HZ, settings, pins=[Pins("fired", "i", "a blink")], taps=taps)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.controller = controller = self._controller
        rider = controller.rider
        second = Signal(8)
        m.d.sync += second.eq(second + 1)
        m.d.comb += [
            rider.tick.eq(1),
            rider.blink.eq(self.fired),
            rider.estop.eq(0),
            rider.health[0].link.eq(Link.GOOD),
            rider.health[0].attention.eq(100),
            rider.reported.eq(second == 0),
        ]
        if isinstance(controller, BedController):
            m.d.comb += controller.limit.eq(0)
        else:
            places = SENSORS[self.settings.sensors]
            m.d.comb += [controller.ranges[place].cm.eq(NO_ECHO_CM - 1) for place in places]
        return m


@functools.cache
def model(settings: Any) -> Compiled:
    return Compiled(_Dialogue(settings), clock_hz=_BOARD_HZ)


def seconds(board_time: float) -> float:
    return board_time * _BOARD_HZ * TICK_S


class Session(Device):
    """One run of the dialogue, in the seconds of the whole system."""

    def __init__(self, board: VirtualBoard, compiled: Compiled) -> None:
        self._board, self._log = board, board.plug(EventLog(compiled.design))
        self._layout = compiled.design.taps["offer"].shape()
        self._drives: list[Drive] = []
        board.plug(self)

    @property
    def events(self) -> list[Event]:
        return [event | {"t": seconds(event["t"])} for event in self._log.events]

    def offer(self, trace: Trace) -> Any:
        return self._layout.from_bits(int(trace["offer"][-1]))

    def blink(self, times: ArrayLike) -> None:
        ticks = np.ceil(np.asarray(times) / TICK_S)[:, None] + [0, 1]
        self._drives.append(Drive("fired", ticks.ravel() / _BOARD_HZ, [1, 0] * len(ticks)))

    def drive(self, until: float) -> list[Drive]:
        drives, self._drives = self._drives, []
        return drives

    def run(self, until: float) -> None:
        self._board.run(until / TICK_S / _BOARD_HZ)


def play(settings: Any, blinks: ArrayLike, until: float) -> list[Event]:
    """What blinks at these times cause."""
    with VirtualBoard(model(settings)) as board:
        session = Session(board, model(settings))
        session.blink(blinks)
        session.run(until)
        return session.events
