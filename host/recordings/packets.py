"""Finding ThinkGear packets in a capture, to tell what it is and to time it."""

import functools
import itertools
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ, STATUS_CODES, SYNC
from mindgate.sim.devices.headset import RAW_HEADER

from .capture import BLOCK_BYTES, Capture
from .model import require_length

_HEADER = re.compile(rb"\xaa\xaa(?=[\x00-\xa9])")
_HEAD_BLOCKS = 4
# Shorter than this, a file with no good packet may be a test of a bad one.
_SNIPPET_BYTES = 512
_HEADSET_BYTES_A_SECOND = 4132


def _head(capture: Capture) -> bytes:
    return b"".join(itertools.islice(capture.blocks(), _HEAD_BLOCKS))


def _payloads(data: bytes) -> Iterator[bytes]:
    """The payloads with good checksums. This only tells what a file is."""
    for header in _HEADER.finditer(data):
        start = header.end() + 1
        end = start + data[header.end()]
        if end < len(data) and ~sum(data[start:end]) & 0xFF == data[end]:
            yield data[start:end]


def require_packets(capture: Capture) -> None:
    head = _head(capture)
    if bytes([SYNC, SYNC]) not in head or (
        len(head) > _SNIPPET_BYTES and next(_payloads(head), None) is None
    ):
        raise InputError(
            "it holds no ThinkGear packet: it is some other kind of file, or was captured at the "
            "wrong baud rate"
        )


def has_status(capture: Capture) -> bool:
    return any(p[:1] and p[0] in STATUS_CODES.values() for p in _payloads(_head(capture)))


def paced(untimed: Capture, rate: float | None) -> Capture:
    """Time the bytes by counting samples; where there are none, at a status packet a second."""
    header, per_second = RAW_HEADER, rate or SAMPLE_HZ
    if not any(header in block for block in untimed.blocks()):
        header, per_second = bytes([SYNC, SYNC, 0x20]), 1
    capture, count = Capture(), 0
    for block, following in itertools.pairwise(itertools.chain(untimed.blocks(), [b""])):
        data = np.frombuffer(block + following[: len(header) - 1], np.uint8)
        found = np.arange(max(0, len(data) - len(header) + 1))
        for index, byte in enumerate(header):
            found = found[data[found + index] == byte]
        capture.add_timed(block, found, (count + np.arange(len(found))) / per_second)
        count += len(found)
    return capture


def read_binary(path: Path, rate: float | None) -> Capture:
    """The bytes as they came from the serial port."""
    require_length(path.stat().st_size / _HEADSET_BYTES_A_SECOND)
    capture = Capture()
    with path.open("rb") as file:
        for block in iter(functools.partial(file.read, BLOCK_BYTES), b""):
            capture.add(block)
    return paced(capture, rate)
