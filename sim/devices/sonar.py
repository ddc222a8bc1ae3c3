"""PING))) range finders (Parallax 28015, guide v2.0)."""

import math
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from ..device import Device, Drive, Trace, Violation

Fault = Literal["silent", "stuck"]

HOLD_OFF_S = 750e-6
NO_ECHO_S = 21.5e-3
"""What users have measured. The guide says 18.5 ms."""
_SHORTEST_S = 115e-6
_TRIGGER_S = 2e-6
_SPACING_S = 0.06


class Sonars(Device):
    """Sensors on shared pins. `distance(sensor, time)` gives metres, or infinity for no echo.

    A trigger that is short, or that drives a pin against its sensor, is a violation. So is one
    within 60 ms of any other, when a stray echo of the earlier burst could end its measurement.
    """

    def __init__(
        self,
        count: int,
        distance: Callable[[int, float], float] = lambda sensor, time: math.inf,
        *,
        sound_m_s: float = 346.0,
        ports: tuple[str, str, str] = ("sonar_o", "sonar_oe", "sonar_i"),
    ) -> None:
        self.distance, self._sound_m_s = distance, sound_m_s
        self.watches = self.reacts = ports[:2]
        self._echo = ports[2]
        self.triggers: list[tuple[float, int]] = []
        """The last triggers: when each ended, and its sensor."""
        self._faults: dict[int, Fault] = {}
        self._rose = [-math.inf] * count
        self._high = [(math.inf, math.inf)] * count
        self._driven = [False] * count
        self._drives: list[Drive] = []

    def fail(self, sensor: int, fault: Fault | None, time: float) -> None:
        """From its next trigger a sensor never answers, or never ends its answer. None mends it."""
        if self._faults.pop(sensor, None) == "stuck":
            self._high[sensor] = (math.inf, math.inf)
            self._drives.append(Drive(self._echo, [time], [0], sensor))
        if fault:
            self._faults[sensor] = fault

    def observe(self, trace: Trace) -> None:
        level, enable = self.watches
        for row in np.flatnonzero(trace.changed(level, enable)):
            time, in_reset = float(trace.t[row]), bool(trace["rst"][row])
            for sensor, (begin, end) in enumerate(self._high):
                driven = bool(trace[enable][row] >> sensor & 1)
                if (driven or self._driven[sensor]) and begin <= time < end:
                    raise Violation(
                        f"PING))) {sensor}: pin driven during its echo, at {time:.6f} s"
                    )
                self._driven[sensor] = driven
                high = driven and trace[level][row] >> sensor & 1
                if high and self._rose[sensor] < 0:
                    self._rose[sensor] = time
                    self._drives.append(Drive(self._echo, [time], [1], sensor))
                elif not high and self._rose[sensor] >= 0:
                    if time - self._rose[sensor] < _TRIGGER_S and not in_reset:
                        raise Violation(f"PING))) {sensor}: trigger under 2 us, at {time:.6f} s")
                    self._rose[sensor] = -math.inf
                    self._drives.append(Drive(self._echo, [time], [0], sensor))
                    self._fire(sensor, time)

    def _fire(self, sensor: int, time: float) -> None:
        previous = self.triggers[-1][0] if self.triggers else -math.inf
        self.triggers = [*self.triggers[-63:], (time, sensor)]
        begin = time + HOLD_OFF_S
        metres = self.distance(sensor, time)
        end = begin + (max(2 * metres / self._sound_m_s, _SHORTEST_S) if metres <= 3 else NO_ECHO_S)
        if time - previous < _SPACING_S:
            raise Violation(f"PING))) {sensor}: trigger within 60 ms of the last, at {time:.6f} s")
        match self._faults.get(sensor):
            case None:
                self._high[sensor] = begin, end
                self._drives.append(Drive(self._echo, [begin, end], [1, 0], sensor))
            case "stuck":
                self._high[sensor] = begin, math.inf
                self._drives.append(Drive(self._echo, [begin], [1], sensor))

    def drive(self, until: float) -> Iterator[Drive]:
        drives, self._drives = self._drives, []
        yield from drives
