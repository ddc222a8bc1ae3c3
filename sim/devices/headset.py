"""The bytes of a ThinkGear headset."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.headset.thinkgear import RAW_CODE, SAMPLE_HZ, STATUS_CODES, SYNC

from .serial import Burst

RAW_HEADER = bytes([SYNC, SYNC, 4, RAW_CODE, 2])


def packet(payload: bytes) -> bytes:
    return bytes([SYNC, SYNC, len(payload), *payload, ~sum(payload) & 0xFF])


def status_packet(**values: int) -> bytes:
    """A packet with a row for each of `poor_signal`, `attention` and `meditation` that is given."""
    return packet(bytes(b for name, value in values.items() for b in (STATUS_CODES[name], value)))


def raw_packets(samples: ArrayLike) -> NDArray[np.uint8]:
    """A row of eight bytes for each sample."""
    values = np.asarray(samples, np.int64)
    high, low = values >> 8 & 0xFF, values & 0xFF
    rows = np.empty((len(values), 8), np.uint8)
    rows[:, :5] = list(RAW_HEADER)
    rows[:, 5:] = np.column_stack([high, low, ~(RAW_CODE + 2 + high + low) & 0xFF])
    return rows


def sample_burst(first: int, samples: ArrayLike, status: bytes = b"") -> Burst:
    """Samples from number `first` on, each at its time, after a status packet if there is one."""
    data = raw_packets(samples)
    times = np.repeat((first + np.arange(len(data))) / SAMPLE_HZ, 8)
    return Burst(
        np.append(np.full(len(status), first / SAMPLE_HZ), times),
        np.append(np.frombuffer(status, np.uint8), data),
    )


def steady_stream(samples: NDArray[np.integer], status: bytes) -> Iterator[Burst]:
    """A signal, with the same status packet before each second of it."""
    for first in range(0, len(samples), SAMPLE_HZ):
        yield sample_burst(first, samples[first : first + SAMPLE_HZ], status)
