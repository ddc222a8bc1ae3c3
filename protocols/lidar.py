"""The packets of LDROBOT's lidars, made and read the plain way."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.io.lidar import POINTS, TURN
from mindgate.gateware.io.lidar_packets import ALARM, HEADER, PACKET_BYTES, crc

PACKET = np.dtype(
    [
        ("header", "S2"),
        ("speed", "<u2"),
        ("first", "<u2"),
        ("points", [("mm", "<u2"), ("intensity", "u1")], POINTS),
        ("last", "<u2"),
        ("ms", "<u2"),
        ("crc", "u1"),
    ]
)
_PLACES = np.arange(PACKET_BYTES - 1)


def _shares() -> NDArray[np.uint8]:
    """What each value of each byte adds to a packet's CRC."""
    rows = [np.array([crc(bytes([value])) for value in range(256)], np.uint8)]
    for _ in _PLACES[1:]:
        rows.append(rows[0][rows[-1]])
    return np.array(rows[::-1])


_SHARES = _shares()


def packets(
    *,
    speed: ArrayLike,
    first: ArrayLike,
    last: ArrayLike,
    ms: ArrayLike,
    mm: ArrayLike,
    intensity: ArrayLike,
) -> NDArray[np.uint8]:
    """A row of bytes for each of `first`. `mm` and `intensity` have twelve columns, or broadcast."""
    made = np.empty(np.size(first), PACKET)
    made["header"], made["speed"], made["ms"] = HEADER, speed, ms
    made["first"], made["last"] = first, last
    made["points"]["mm"], made["points"]["intensity"] = mm, intensity
    rows = made.view(np.uint8).reshape(-1, PACKET_BYTES)
    rows[:, -1] = np.bitwise_xor.reduce(_SHARES[_PLACES, rows[:, :-1]], axis=1)
    return rows


def alarm(code: int) -> bytes:
    message = ALARM + bytes([code])
    return message + bytes([crc(message)])


@dataclass(frozen=True)
class Parsed:
    packets: NDArray[np.void]
    """Those whose CRC passes, as `PACKET`s."""
    bad_packets: int

    @property
    def points(self) -> NDArray[np.int64]:
        """Rows of hundredths of a degree, millimetres and intensity."""
        first, last = (self.packets[name].astype(np.int64)[:, None] for name in ("first", "last"))
        steps = POINTS - 1
        angles = (
            first + (np.arange(POINTS) * ((last - first) % TURN) + steps // 2) // steps
        ) % TURN
        points = self.packets["points"]
        return np.stack([angles, points["mm"], points["intensity"]], axis=-1).reshape(-1, 3)


def parse(data: bytes) -> Parsed:
    """After a header whose CRC fails, the search goes on from the next byte."""
    good, bad, place = [], 0, 0
    while 0 <= (place := data.find(HEADER, place)) <= len(data) - PACKET_BYTES:
        packet = data[place : place + PACKET_BYTES]
        if np.bitwise_xor.reduce(_SHARES[_PLACES, list(packet[:-1])]) == packet[-1]:
            good.append(packet)
            place += PACKET_BYTES
        else:
            bad += 1
            place += 1
    return Parsed(np.frombuffer(b"".join(good), PACKET), bad)
