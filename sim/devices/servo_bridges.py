"""The H-bridges of a servo drive, whose direction pins are live, and its brake pin."""

import numpy as np

from ..device import Trace
from .motors import Demand, Drivers

WINDOW_S = 0.005
HORIZON_S = 0.02


class ServoBridges(Drivers):
    """Each demand is the mean duty of a few whole periods of the PWM, up to `WINDOW_S`.

    It is a violation to pulse a bridge that is not enabled or whose brake is not released, and to
    change a direction pin while its PWM pin is high. `stuck` may give a wheel a duty from -1 to 1
    that no pin changes, as a shorted transistor does.
    """

    watches = ("relay", "pwm", "backward", "brake")
    horizon_s = HORIZON_S

    def __init__(self, *, period_s: float, active_low: bool = False) -> None:
        super().__init__((0, 0), active_low=active_low)
        self._window_s = period_s * max(1, WINDOW_S // period_s)
        self._windows = 0
        self._owed = np.zeros(2)
        """The signed time that each pin has been high in the window that is not yet over."""
        self.stuck: dict[int, float] = {}
        self.now = 0.0

    def observe(self, trace: Trace) -> None:
        enabled, pwm, backward = trace["relay"] ^ self._off, trace["pwm"], trace["backward"]
        self.now, self.backward, brake = trace.end, int(backward[-1]), trace["brake"]
        first, self._windows = self._windows, int(trace.end / self._window_s)
        ends = np.arange(first + 1, self._windows + 2) * self._window_s
        high = np.zeros((2, len(ends)))
        if pwm.any():
            self._check(trace, enabled * brake)
            times = np.append(trace.t, trace.end)
            spans, totals = times[1:] - times[:-1], np.zeros(len(times))
            for wheel in 0, 1:
                signed = (pwm >> wheel & 1) - 2 * ((pwm & backward) >> wheel & 1)
                np.cumsum(signed * spans, out=totals[1:])
                high[wheel] = np.interp(ends, times, totals)
            high[:, 1:] -= high[:, :-1].copy()
        high[:, 0] += self._owed
        self._owed = high[:, -1]
        rows = trace.t.searchsorted(ends[:-1], "right") - 1
        duties = (high[:, :-1].T / self._window_s).tolist()
        for n, (row, duty) in enumerate(zip(rows.clip(0).tolist(), duties, strict=True)):
            left, right = (round(256 * self.stuck.get(wheel, duty[wheel])) for wheel in (0, 1))
            state, last = (int(enabled[row]), (left, right), int(brake[row])), self.demands[-1]
            if state != (last.relays, last.codes, last.brakes):
                self.demands.append(Demand((first + n) * self._window_s, *state))

    def _check(self, trace: Trace, allowed: np.ndarray) -> None:
        pwm, backward = trace["pwm"], trace["backward"]
        trace.forbid((pwm & ~allowed) != 0, "H-bridge: PWM while it is off or braked")
        turned = (backward[1:] ^ backward[:-1]) & (pwm[1:] | pwm[:-1])
        if turned.any():
            trace.forbid(np.append(0, turned) != 0, "H-bridge: its direction changed under PWM")
