"""Two DAC0832s, single-buffered on one bus, and two solid-state relays."""

import random
from dataclasses import dataclass

import numpy as np

from ..device import Device, Stopwatch, Trace

# At 5 V over temperature. These figures are recalled, not confirmed from the datasheet.
PULSE_S = 900e-9
SETUP_S = 900e-9
HOLD_S = 50e-9


@dataclass(frozen=True)
class Demand:
    """What the motors are given from time `t`: a bit for each relay, and the code of each DAC."""

    t: float
    relays: int
    codes: tuple[int, int]


class Motors(Device):
    """Keeps `demands`, the history of the outputs. The DACs power up at random codes.

    A write that breaks the timing is a violation, and so is a relay that closes on a DAC that has
    never been written.
    """

    watches = ("relay", "dac_data", "dac_wr_n")

    def __init__(self, *, seed: int = 0) -> None:
        generator = random.Random(seed)
        self.demands = [Demand(0.0, 0, (generator.randrange(256), generator.randrange(256)))]
        self._written = 0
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
            last = self.demands[-1]
            code, relays = int(trace["dac_data"][row]), int(trace["relay"][row])
            self._written |= int(left_rose[row]) | int(right_rose[row]) << 1
            if relays & ~self._written:
                trace.forbid(trace.t == trace.t[row], "DAC0832: relay on before the first write")
            codes = (
                code if left_rose[row] else last.codes[0],
                code if right_rose[row] else last.codes[1],
            )
            if (relays, codes) != (last.relays, last.codes):
                self.demands.append(Demand(float(trace.t[row]), relays, codes))
