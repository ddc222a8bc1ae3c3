"""What drives the wheels: two DAC0832s and two solid-state relays, or two H-bridges."""

import random
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..device import Device, Stopwatch, Trace

# At 5 V over temperature. These figures have not been checked against the datasheet.
PULSE_S = 900e-9
SETUP_S = 900e-9
HOLD_S = 50e-9


@dataclass(frozen=True)
class Demand:
    """What the motors are given from time `t`: a bit for each relay, and each speed in 255ths.

    A wheel that is driven backwards has a negative speed.
    """

    t: float
    relays: int
    codes: tuple[int, int]
    brakes: int | None = None
    """The pin that releases the parking brakes, if they do not follow the relays."""


class Drivers(Device):
    """Keeps `demands`, the history of the outputs."""

    backward = 0
    """The direction pins, which `Reversers` sets."""

    def __init__(self, codes: tuple[int, int], *, active_low: bool) -> None:
        self.demands = [Demand(0.0, 0, codes)]
        self._off = 0b11 * active_low

    def _demand(self, time: float, relays: int, codes: tuple[int, int]) -> None:
        left, right = (-abs(c) if self.backward >> n & 1 else abs(c) for n, c in enumerate(codes))
        codes = left, right
        if (relays, codes) != (self.demands[-1].relays, self.demands[-1].codes):
            self.demands.append(Demand(float(time), relays, codes))


class Reversers(Device):
    """The direction inputs of `drivers`. One that changes under a wheel that is powered, or that
    `turning` says has not yet stopped, is a violation.
    """

    watches = ("backward",)
    sleeps = True

    def __init__(self, drivers: Drivers, turning: Callable[[], bool] = lambda: False) -> None:
        self._drivers, self._turning = drivers, turning

    def observe(self, trace: Trace) -> None:
        if (changed := trace.changed("backward")).any():
            if self._drivers.demands[-1].relays or self._turning():
                trace.forbid(changed, "motor: its direction changed before it had stopped")
            self._drivers.backward = int(trace["backward"][-1])


class Bridges(Drivers):
    """Two H-bridges, which take the duty of each PWM period for a code.

    A PWM pulse on a bridge that is not enabled is a violation.
    """

    watches = ("relay", "pwm")
    sleeps = True

    def __init__(self, *, period_s: float, active_low: bool = False) -> None:
        super().__init__((0, 0), active_low=active_low)
        self._period_s = period_s
        self._rose = [-np.inf, -np.inf]

    def observe(self, trace: Trace) -> None:
        enabled = trace["relay"] ^ self._off
        trace.forbid((trace["pwm"] & ~enabled) != 0, "H-bridge: PWM while it is not enabled")
        times, relays, pwm = trace.t.tolist(), enabled.tolist(), trace["pwm"].tolist()
        for row in np.flatnonzero(trace.changed(*self.watches)).tolist():
            time, codes = times[row], list(self.demands[-1].codes)
            for wheel in (0, 1):
                step = (pwm[row] >> wheel & 1) - (pwm[row - 1] >> wheel & 1)
                if step > 0:
                    self._rose[wheel] = time
                elif step < 0:
                    codes[wheel] = round(256 * (time - self._rose[wheel]) / self._period_s)
                if not relays[row] >> wheel & 1:
                    codes[wheel] = 0
            self._demand(time, relays[row], (codes[0], codes[1]))


class Motors(Drivers):
    """DAC0832s, single-buffered on one bus, and relays. The DACs power up at random codes.

    A write that breaks the timing is a violation, and so is a relay that closes on a DAC that has
    never been written. Each DAC feeds a controller that stands still at the code `neutral`, and
    reverses below it. A relay that is closed on a controller that reverses is a violation too.
    """

    watches = ("relay", "dac_data", "dac_wr_n")
    sleeps = True

    def __init__(self, *, seed: int = 0, active_low: bool = False, neutral: int = 0) -> None:
        generator = random.Random(seed)
        super().__init__(
            (generator.randrange(256), generator.randrange(256)), active_low=active_low
        )
        self._written, self._neutral, self._codes = 0, neutral, self.demands[0].codes
        self._data, self._fall, self._rise = Stopwatch(), Stopwatch(), Stopwatch()

    def observe(self, trace: Trace) -> None:
        if not trace.changed(*self.watches).any():
            return
        (left_rose, left_fell), (right_rose, right_fell) = (
            trace.edges("dac_wr_n", wheel) for wheel in (0, 1)
        )
        rose, new_data = left_rose | right_rose, trace.changed("dac_data")
        since_data, _ = self._data.since(trace, new_data)
        since_fall, _ = self._fall.since(trace, left_fell | right_fell)
        since_rise, _ = self._rise.since(trace, rose)
        trace.forbid(rose & (since_fall < PULSE_S), "DAC0832: write pulse too short")
        trace.forbid(rose & (since_data < SETUP_S), "DAC0832: data set-up too short")
        trace.forbid(new_data & (since_rise < HOLD_S), "DAC0832: data hold too short")

        for row in np.flatnonzero(rose | trace.changed("relay")):
            code, relays = int(trace["dac_data"][row]), int(trace["relay"][row]) ^ self._off
            speed = round((code - self._neutral) * 255 / (255 - self._neutral))
            self._written |= int(left_rose[row]) | int(right_rose[row]) << 1
            if relays & ~self._written:
                trace.forbid(trace.t == trace.t[row], "DAC0832: relay on before the first write")
            codes = self._codes = (
                speed if left_rose[row] else self._codes[0],
                speed if right_rose[row] else self._codes[1],
            )
            if any(relays >> wheel & 1 and codes[wheel] < 0 for wheel in (0, 1)):
                trace.forbid(trace.t == trace.t[row], "motor controller: driven in reverse")
            self._demand(trace.t[row], relays, codes)
