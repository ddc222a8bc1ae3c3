"""Finding packets in a capture, to tell what it is and to time it. The gateware parses them."""

import functools
import itertools
import re
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset import cyton
from mindgate.gateware.headset.thinkgear import RAW_CODE, SAMPLE_HZ, STATUS_CODES, SYNC
from mindgate.sim.devices.headset import RAW_HEADER

from . import lidar
from .capture import BLOCK_BYTES, Capture
from .model import require_length
from .source import Source

NO_PACKET = (
    "holds no ThinkGear packet and no Cyton packet, nor one from a lidar: it is some other kind of "
    "file, or was captured at the wrong baud rate"
)
NO_SAMPLES = (
    "it has no raw signal, and so no blinks: at 9600 baud, as in a Mindflex, a headset sends only "
    "its status, and the raw signal needs 57600 baud"
)

_HEADER = re.compile(rb"\xaa\xaa(?=[\x00-\xa9])")
_HEAD_BLOCKS = 4
# Shorter than this, a file with no good packet may be a test of a bad one.
_SNIPPET_BYTES = 512
_HEADSET_BYTES_A_SECOND = 4132
_CYTON_BYTES_A_SECOND = cyton.PACKET_BYTES * cyton.SAMPLE_HZ


def head_of(capture: Capture) -> bytes:
    return b"".join(itertools.islice(capture.blocks(), _HEAD_BLOCKS))


def _payloads(data: bytes) -> Iterator[bytes]:
    """The payloads with good checksums."""
    for header in _HEADER.finditer(data):
        start = header.end() + 1
        end = start + data[header.end()]
        if end < len(data) and ~sum(data[start:end]) & 0xFF == data[end]:
            yield data[start:end]


def cyton_starts(data: bytes) -> NDArray[np.intp]:
    """Where the Cyton's packets start. With no checksum, each needs a neighbour that counts with it."""
    size, values = cyton.PACKET_BYTES, np.frombuffer(data, np.uint8)
    starts = np.flatnonzero(values[: max(0, len(data) - size + 1)] == cyton.HEADER)
    starts = starts[values[starts + size - 1] & 0xF0 == cyton.FOOTER]
    if len(starts) < 2:
        return starts[:0]
    firsts = starts[np.isin(starts + size, starts)]
    firsts = firsts[values[firsts + size + 1] - values[firsts + 1] == 1]
    return np.union1d(firsts, firsts + size)


def is_cyton(data: bytes) -> bool:
    return 4 * cyton.PACKET_BYTES * len(cyton_starts(data)) > len(data)


def bytes_in_packets(data: bytes) -> int:
    """How many of these bytes are in the good packets of either kind of headset, or of a lidar."""
    thinkgear = sum(len(payload) + 4 for payload in _payloads(data))
    return max(
        thinkgear, cyton.PACKET_BYTES * len(cyton_starts(data)), lidar.bytes_in_packets(data)
    )


def is_stream(data: bytes) -> bool:
    """Any long file has a good checksum by chance, so one alone is no proof."""
    return 8 * bytes_in_packets(data) > len(data) or data.count(RAW_HEADER) >= 3


def is_snippet(data: bytes) -> bool:
    return len(data) <= _SNIPPET_BYTES and bytes([SYNC, SYNC]) in data


def _is_status(payload: bytes) -> bool:
    return bool(payload) and payload[0] in STATUS_CODES.values()


def has_status(capture: Capture) -> bool:
    return any(map(_is_status, _payloads(head_of(capture))))


def has_samples(capture: Capture) -> bool:
    return any(RAW_HEADER in block for block in capture.blocks()) or any(
        bytes([RAW_CODE, 2]) in payload[:4] for payload in _payloads(head_of(capture))
    )


def _samples_a_report(head: bytes) -> float | None:
    """A headset reports attention once a second, which shows the rate of the samples between."""
    reports, samples = [], 0
    for payload in _payloads(head):
        samples += payload.startswith(RAW_HEADER[3:])
        if _is_status(payload) and STATUS_CODES["attention"] in payload[:6:2] + payload[-4::2]:
            reports.append(samples)
    return float(np.median(np.diff(reports))) if len(reports) > 3 else None


def _require_packets(capture: Capture) -> None:
    if not (is_stream(head := head_of(capture)) or is_snippet(head) or has_status(capture)):
        raise InputError(f"it {NO_PACKET}")


def headset_stream(capture: Capture, source: Source) -> Capture:
    """The capture, once it is known to be ThinkGear, with times for its bytes."""
    head, rate = head_of(capture), source.hints.rate
    _require_packets(capture)
    if not has_samples(capture):
        # Between two reports there would have been samples.
        if sum(map(_is_status, _payloads(head))) > 1:
            source.notices.append(NO_SAMPLES)
        return capture if capture.timed else _paced(capture, bytes([SYNC, SYNC, 0x20]), 1)
    if not rate and (found := _samples_a_report(head)) and found < 0.75 * SAMPLE_HZ:
        source.notices.append(
            f"it has {found:.0f} samples per status report, not {SAMPLE_HZ}: the rest were not "
            "logged, so blinks will be missed"
        )
        rate = found
    return capture if capture.timed else _paced(capture, RAW_HEADER, rate or SAMPLE_HZ)


def _paced(untimed: Capture, header: bytes, per_second: float) -> Capture:
    """Time the bytes by counting the packets that start with `header`."""
    capture, count = Capture(), 0
    for block, following in itertools.pairwise(itertools.chain(untimed.blocks(), [b""])):
        data = np.frombuffer(block + following[: len(header) - 1], np.uint8)
        found = np.arange(max(0, len(data) - len(header) + 1))
        for index, byte in enumerate(header):
            found = found[data[found + index] == byte]
        capture.add_timed(block, found, (count + np.arange(len(found))) / per_second)
        count += len(found)
    return capture


def read_binary(source: Source) -> list[Capture]:
    """The bytes as they came from the serial port."""
    speed = _CYTON_BYTES_A_SECOND if is_cyton(source.head) else _HEADSET_BYTES_A_SECOND
    is_lidar = lidar.is_lidar(source.head)
    require_length(source.size / (lidar.BYTES_A_SECOND if is_lidar else speed))
    capture = Capture()
    with source.path.open("rb") as file:
        for block in iter(functools.partial(file.read, BLOCK_BYTES), b""):
            capture.add(block)
            if len(capture) == _HEAD_BLOCKS * BLOCK_BYTES and not is_lidar:
                _require_packets(capture)
    return [capture]
