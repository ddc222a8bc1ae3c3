"""What lies between the pins and the wheels: the circuit of docs/parts.md, which stops the chair."""

import enum
from dataclasses import dataclass

from ..device import Device, Trace

WATCHDOG_S = 0.022
"""The monostable's pulse."""


class Winding(enum.Enum):
    """What a motor's terminals are joined to."""

    DRIVEN = enum.auto()
    SHORTED = enum.auto()
    OPEN = enum.auto()


@dataclass(frozen=True, kw_only=True)
class Circuit:
    """The defaults are the manual's circuit. Each field is one of its parts."""

    brake_relays: bool = True
    """A relay shorts each motor unless its `relay` pin is on and the supply is live."""
    awake: bool = True
    """The driver is a bridge with SLP tied high, and not one that its `relay` pin cuts off."""
    parks_at_each_stop: bool = True
    """Each parking brake follows its `relay` pin, and not only the supply."""

    def winding(self, *, on: bool, live: bool) -> Winding:
        """`on` is the wheel's `relay` pin. While that is off, its PWM is low."""
        if on and live:
            return Winding.DRIVEN
        return Winding.SHORTED if self.brake_relays or (self.awake and live) else Winding.OPEN

    def releases_brake(self, *, on: bool, live: bool) -> bool:
        return live and (on or not self.parks_at_each_stop)


class Supply(Device):
    """The supply of the contactor and the coils. Its watchdog needs the heartbeat to go on rising."""

    watches = ("heartbeat",)

    def __init__(self) -> None:
        self.changes = [(0.0, True)]
        """When it came and went."""
        self._cut, self._beat = False, 0.0

    def cut(self, time: float, cut: bool = True) -> None:
        """The emergency stop's second contact opens, or the battery's power is lost."""
        self._cut = cut
        self._become(time, not cut and time < self._beat + WATCHDOG_S)

    def observe(self, trace: Trace) -> None:
        for time in trace.t[trace.edges("heartbeat")[0]].tolist():
            self.wait(time)
            self._beat = time
            self._become(time, not self._cut)
        self.wait(trace.end)

    def wait(self, until: float) -> None:
        """No edge comes before this time."""
        if until > self._beat + WATCHDOG_S:
            self._become(self._beat + WATCHDOG_S, False)

    def _become(self, time: float, live: bool) -> None:
        if live != self.changes[-1][1]:
            self.changes.append((time, live))
