"""What every system has around it on the virtual board."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import InitVar, dataclass, field
from typing import Any

import numpy as np

from mindgate.gateware.control.stop import Stop
from mindgate.gateware.errors import InputError
from mindgate.gateware.parts.base import System
from mindgate.protocols.telemetry import RecordReader, Records

from ..board import VirtualBoard
from ..device import Device, Trace
from ..devices.ks0108 import Ks0108Panel
from ..devices.oled_i2c import OledI2cPanel
from ..devices.panel import Panel
from ..devices.serial import Burst, SerialSink, SerialSource
from ..devices.ssd1306 import Ssd1306Panel
from ..people.wearer import Wearer

Event = dict[str, Any]

WORLDS = "ideal", "honest"
TAIL_S = 0.3
"""A replay goes on this long after its last byte, which is long enough for the guard to notice."""
_MARKS = {
    "blink": ("blink", None),
    "cue": ("cue", None),
    "awake": ("wake", "sleep"),
    "call": ("call", "call_ended"),
    "asking": ("asks", None),
}
"""The events for the rise and the fall of these signals."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """`streams` are the bytes of each headset. Without any, a model person supplies them."""

    streams: Sequence[Iterable[Burst]] = ()
    seed: int = 0
    limit_s: float | None = None
    film_hz: float = 0
    keyboard: bool = False
    """The model person does only what they are told, for as long as the run is left to go on."""
    display: bool = True
    """Model the display, which is slow. The model rider does not need it."""
    world: str = "ideal"
    """A chair's physics: one of `WORLDS`. One with `drive = "servo"` is always in the honest world."""
    manual: InitVar[bool] = False
    """The name that `keyboard` had in earlier releases."""

    def __post_init__(self, manual: bool) -> None:
        object.__setattr__(self, "keyboard", self.keyboard or manual)


@dataclass(kw_only=True)
class Run:
    events: list[Event]
    simulated_s: float
    film: list[tuple[float, bytes]]
    summary: dict[str, Any] = field(default_factory=dict)


class EventLog(Device):
    """Logs `move` and `stop` from the actuator pins, and the dialogue with the rider from its taps."""

    sleeps = True

    def __init__(self, system: System) -> None:
        self.events: list[Event] = []
        self.describe_move: Callable[[Trace, int, int], dict[str, object]] = lambda *_: {}
        """Gives the details of a `move` from the trace, its row, and the actuators that are on."""
        self.latest: dict[str, int] = {}
        ports = {*system.taps, *system.signature.members}
        self._marks = {port: kinds for port, kinds in _MARKS.items() if port in ports}
        self._moves = {"relay", "reason"} <= ports
        self._off = 0b11 if self._moves and system.settings.relay_active_low else 0
        self._logged = (*self._marks, "relay") if self._moves else tuple(self._marks)
        self.watches = (*system.taps, *self._logged)

    def add(self, time: float, kind: str, **details: object) -> None:
        self.events.append({"t": round(float(time), 6), "kind": kind, **details})

    def of_kind(self, kind: str) -> list[Event]:
        return [event for event in self.events if event["kind"] == kind]

    def observe(self, trace: Trace) -> None:
        self.latest = {port: int(trace[port][-1]) for port in self.watches}
        on = trace["relay"] ^ self._off if self._moves else np.zeros(len(trace.t))
        for row in np.flatnonzero(trace.changed(*self._logged)).tolist():
            time = trace.t[row]
            for port, (rise, fall) in self._marks.items():
                if trace[port][row] and not trace[port][row - 1]:
                    self.add(time, rise)
                elif fall and trace[port][row] < trace[port][row - 1]:
                    self.add(time, fall)
            if on[row] and not on[row - 1]:
                self.add(time, "move", **self.describe_move(trace, row, int(on[row])))
            elif on[row - 1] and not on[row]:
                self.add(time, "stop", reason=Stop(int(trace["reason"][row])).name.lower())


def make_panel(settings: Any, options: Options) -> Panel | None:
    match getattr(settings, "display", "none"):
        case "ks0108":
            return Ks0108Panel(
                busy_s=settings.lcd_busy_s,
                select_active_low=settings.lcd_select_active_low,
                swap_halves=settings.lcd_swap_halves,
                seed=options.seed,
                film_hz=options.film_hz,
            )
        case "ssd1306":
            return Ssd1306Panel(seed=options.seed, film_hz=options.film_hz)
        case "ssd1306_i2c" | "sh1106_i2c":
            return OledI2cPanel(
                settings.display.removesuffix("_i2c"),
                address=settings.oled_address,
                seed=options.seed,
                film_hz=options.film_hz,
            )
    return None


class Rig:
    """A system with its headsets, its display and a log. A subclass adds the rest, and a scenario."""

    step_s = 0.1
    scenario_s = 30.0
    """The longest that the generated scenario runs."""

    def __init__(self, board: VirtualBoard, design: System, options: Options) -> None:
        self.board, self.design, self.options = board, design, options
        self.settings = design.settings
        if "estop" in design.signature.members:
            board.set("estop", 0)
        self.log = board.plug(EventLog(design))
        self.panel = make_panel(self.settings, options) if options.display else None
        if self.panel:
            board.plug(self.panel)
        self.wearer = self.make_wearer()
        self.sources = [
            board.plug(SerialSource("headset", self.connect(stream), bit=index, baud=self.baud))
            for index, stream in enumerate(options.streams or self.generate())
        ]
        self.on_bytes: list[Callable[[bytes], None]] = []
        self._on_records: list[Callable[[Records], None]] = []
        self._reader: RecordReader | None = None

    @property
    def baud(self) -> int:
        return self.settings.baud

    @property
    def scripted(self) -> bool:
        """Whether the model person is in charge."""
        return not (self.options.streams or self.options.keyboard)

    def make_wearer(self) -> Wearer:
        wearer = Wearer(seed=self.options.seed)
        if self.options.keyboard:
            wearer.hold_still()
            wearer.wander = 0
        return wearer

    def generate(self) -> list[Iterable[Burst]]:
        return [self.wearer.stream() for _ in range(len(self.design.headset))]

    def connect(self, stream: Iterable[Burst]) -> Iterable[Burst]:
        """What reaches the pin, of what a headset has to send."""
        return stream

    def listen(self, on_records: Callable[[Records], None] | None = None) -> None:
        """Read the telemetry pin, before the run starts. That takes time, so it is not always done."""
        if not self.settings.telemetry:
            raise InputError("this run needs the telemetry port: set telemetry = true")
        if self._reader is None:
            self._reader = RecordReader()
            self.board.plug(SerialSink("tx", self._receive, baud=self.settings.telemetry_baud))
        if on_records:
            self._on_records.append(on_records)

    def _receive(self, data: bytes) -> None:
        assert self._reader
        records = self._reader.feed(data)
        for take_bytes in self.on_bytes:
            take_bytes(data)
        for take_records in self._on_records:
            take_records(records)

    def step(self) -> None:
        self.board.run(self.board.now + (0.02 if self.options.keyboard else self.step_s))

    def scenario_over(self) -> bool:
        return False

    def summary(self) -> dict[str, Any]:
        return {}

    def _over(self) -> bool:
        now, limit = self.board.now, self.options.limit_s
        if limit is not None and now >= limit:
            return True
        if self.options.streams:
            return all(each.finished and now >= each.free_at + TAIL_S for each in self.sources)
        return self.scripted and (
            self.scenario_over() or (limit is None and now >= self.scenario_s)
        )

    def run(self, after_step: Callable[[float], bool | None] = lambda now: None) -> Run:
        """Run to the end of the recordings or the scenario, or until `after_step` gives True."""
        while not self._over():
            self.step()
            if after_step(self.board.now):
                break
        summary = self.summary()
        return Run(
            events=sorted(self.log.events, key=lambda event: event["t"]),
            simulated_s=self.board.now,
            film=self.panel.film if self.panel else [],
            summary=summary,
        )
