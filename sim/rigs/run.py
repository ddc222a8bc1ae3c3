"""What a simulation is given and what it gives back, whatever the system."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from mindgate.gateware.control.guard import Stop

from ..board import VirtualBoard
from ..device import Device, Trace
from ..devices.serial import Burst, SerialSource

Event = dict[str, Any]
Progress = Callable[[float], None]

_MARKS = {"blink": "blink", "cue": "cue", "awake": "wake"}
"""The kind of event that a rise of each of these ports is."""

TAIL_S = 0.3
"""A replay goes on this long after its last byte, which is long enough for the guard to notice."""


@dataclass(frozen=True, kw_only=True)
class Options:
    """`streams` are the bytes of each headset; without any, a model person supplies them."""

    streams: Sequence[Iterable[Burst]] = ()
    seed: int = 0
    limit_s: float | None = None
    film_hz: float = 0
    vcd: Path | None = None
    progress: Progress = lambda seconds: None


@dataclass(kw_only=True)
class Run:
    events: list[Event]
    simulated_s: float
    film: list[tuple[float, bytes]]
    summary: dict[str, Any] = field(default_factory=dict)


class EventLog(Device):
    """Logs `move` and `stop` from the actuator pins, and the dialogue with the rider."""

    def __init__(self, actuators: str) -> None:
        self._actuators = actuators
        self.watches = (actuators, "reason", *_MARKS)
        self.events: list[Event] = []

    def add(self, time: float, kind: str, **details: object) -> None:
        self.events.append({"t": round(float(time), 6), "kind": kind, **details})

    def of_kind(self, kind: str) -> list[Event]:
        return [event for event in self.events if event["kind"] == kind]

    def describe_move(self, trace: Trace, row: int) -> dict[str, object]:
        return {}

    def observe(self, trace: Trace) -> None:
        changed = trace.changed(self._actuators, *_MARKS)
        on = trace[self._actuators]
        for row in np.flatnonzero(changed).tolist():
            time = trace.t[row]
            for port, kind in _MARKS.items():
                if trace[port][row] and not trace[port][row - 1]:
                    self.add(time, kind)
            if trace["awake"][row - 1] and not trace["awake"][row]:
                self.add(time, "sleep")
            if on[row] and not on[row - 1]:
                self.add(time, "move", **self.describe_move(trace, row))
            elif on[row - 1] and not on[row]:
                self.add(time, "stop", reason=Stop(int(trace["reason"][row])).name.lower())


def replay(
    board: VirtualBoard, sources: Sequence[SerialSource], step: Callable[[], None], options: Options
) -> None:
    """Call `step` until every recording has been sent."""
    while options.limit_s is None or board.now < options.limit_s:
        if all(s.finished and board.now >= s.free_at + TAIL_S for s in sources):
            break
        step()
        options.progress(board.now)
