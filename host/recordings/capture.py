"""ThinkGear bytes with no times of their own."""

import re
from collections.abc import Iterator

import numpy as np

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ, STATUS_CODES, SYNC
from mindgate.sim.devices.headset import RAW_HEADER

from .model import Capture

_BLOCK = 1 << 20
_HEADER = re.compile(rb"\xaa\xaa(?=[\x00-\xa9])")
# Shorter than this, a file with no good packet may be a test of a bad one.
_SNIPPET_BYTES = 512


def _payloads(data: bytearray) -> Iterator[bytearray]:
    """The payloads with good checksums near the start. This only tells what a file is."""
    for header in _HEADER.finditer(data, 0, _BLOCK):
        start = header.end() + 1
        end = start + data[header.end()]
        if end < len(data) and ~sum(data[start:end]) & 0xFF == data[end]:
            yield data[start:end]


def require_packets(data: bytearray) -> None:
    if bytes([SYNC, SYNC]) not in data or (
        len(data) > _SNIPPET_BYTES and next(_payloads(data), None) is None
    ):
        raise InputError(
            "it holds no ThinkGear packet: it is some other kind of file, or was captured at the "
            "wrong baud rate"
        )


def has_status(data: bytearray) -> bool:
    return any(p[:1] and p[0] in STATUS_CODES.values() for p in _payloads(data))


def pace(capture: Capture, rate: float | None) -> None:
    """Time the bytes by counting samples; where there are none, at a status packet a second."""
    header, per_second = RAW_HEADER, rate or SAMPLE_HZ
    if header not in capture.data:
        header, per_second = bytes([SYNC, SYNC, 0x20]), 1
    data, count = np.frombuffer(capture.data, np.uint8), 0
    for start in range(0, len(data), _BLOCK):
        block = data[start : start + _BLOCK + len(header) - 1]
        found = np.arange(max(0, len(block) - len(header) + 1))
        for index, byte in enumerate(header):
            found = found[block[found + index] == byte]
        capture.stamp_many(start + found, (count + np.arange(len(found))) / per_second)
        count += len(found)
