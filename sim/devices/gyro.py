"""A BNO085 in its UART-RVC mode. The packet and the drift are from CEVA's BNO08X datasheet 1.16."""

import math
import random
import struct
from collections.abc import Callable, Iterator
from typing import Literal

import numpy as np

from ..device import Drive
from ..physics import assumed
from .serial import Burst, SerialSource

Fault = Literal["silent", "frozen", "garbled", "reversed"]
PERIOD_S = 0.01
DRIFT_DEG_S = 0.5 / 60


def packet(index: int, degrees: float) -> bytes:
    """From a sensor that is level."""
    yaw = round(100 * math.remainder(degrees, 360))
    body = struct.pack("<B6h3x", index % 256, yaw, 0, 0, 0, 0, 1000)
    return b"\xaa\xaa" + body + bytes([sum(body) % 256])


class Gyro(SerialSource):
    """`heading(time)` gives radians anticlockwise. The yaw starts at 0, and the seed sets its errors."""

    def __init__(
        self, heading: Callable[[float], float], *, seed: int = 0, clockwise: bool = False
    ) -> None:
        super().__init__("gyro", (), baud=115_200)
        self._heading, self._random = heading, random.Random(f"gyro {seed}")
        error = self._random.uniform(-assumed.GYRO_SCALE, assumed.GYRO_SCALE)
        self._scale = (-1 if clockwise else 1) * (1 + error)
        self._drift = self._random.choice((-DRIFT_DEG_S, DRIFT_DEG_S))
        self._last, self._degrees, self._sent = heading(0), 0.0, 0
        self.fault: Fault | None = None

    def drive(self, until: float) -> Iterator[Drive]:
        times, data = [], b""
        while (time := self._sent * PERIOD_S) < until:
            heading = self._heading(time - assumed.GYRO_LATENCY_S)
            turn, self._last = math.degrees(heading - self._last) * self._scale, heading
            if self.fault != "frozen":
                self._degrees += (
                    -turn if self.fault == "reversed" else turn
                ) + self._drift * PERIOD_S
            sent = packet(self._sent, self._random.gauss(self._degrees, assumed.GYRO_NOISE_DEG))
            if self.fault == "garbled":
                sent = sent[:2] + self._random.randbytes(len(sent) - 2)
            if self.fault != "silent":
                times += [time] * len(sent)
                data += sent
            self._sent += 1
        if data:
            yield self._frames(Burst(np.array(times), np.frombuffer(data, np.uint8)))
