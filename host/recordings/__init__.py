"""The one reader of recordings. It knows a file by its content; docs/recordings.md has the formats."""

import contextlib
import dataclasses
import itertools
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from mindgate.gateware.errors import InputError
from mindgate.sim.devices.cyton import Session
from mindgate.sim.devices.serial import Burst

from ..files import about, encoding_of, read_head, read_lines
from . import bci2000, capture, containers, hexdump, matlab, neurosky, table, telemetry
from .columns import pick
from .convert import to_samples
from .model import LONGEST_S, Capture, Hints, Samples, Signals, require_length
from .sessions import to_session

__all__ = ["Hints", "Recording", "has_attention", "headset_bytes", "read_recording", "read_session"]

Recording = Capture | Samples

_LARGEST_TEXT_BYTES = 2 << 30
_HEAD_LINES = 3000
_OTHER_KINDS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Office file: save it as CSV",
    b"\x1f\x8b\x08": "compressed with gzip: unpack it",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
}
_log = logging.getLogger(__name__)


def _read(path: Path, hints: Hints, notices: list[str]) -> list[Capture] | Signals:
    start = read_head(path)
    if not start:
        raise InputError("it is empty")
    for magic, kind in _OTHER_KINDS.items():
        if start.startswith(magic):
            raise InputError(f"it is {kind}")
    if bci2000.is_bci2000(start):
        return bci2000.read(path, start, hints, notices)
    if matlab.is_matlab(start):
        return matlab.read(path, start, hints, notices)
    if containers.is_wav(start):
        return containers.read_wav(path, hints, notices)
    if containers.is_edf(start):
        return containers.read_edf(path, start, hints, notices)

    encoding = encoding_of(start)
    if encoding is None:
        if telemetry.is_telemetry(start):
            require_length(path.stat().st_size / 23040)
            return telemetry.read(path, hints, notices)
        require_length(path.stat().st_size / 4132)
        binary = Capture(bytearray(path.read_bytes()))
        capture.pace(binary, hints.rate)
        return [binary]

    if path.stat().st_size > _LARGEST_TEXT_BYTES:
        raise InputError(f"it is over the limit of 2 GB, or {LONGEST_S // 3600} hours: split it")
    head = [line[:4096] for _, line in itertools.islice(read_lines(path, encoding), _HEAD_LINES)]
    lines = read_lines(path, encoding)
    if neurosky.is_json(head):
        return [neurosky.read_json(lines, hints, notices)]
    if neurosky.is_data_log(head):
        return [neurosky.read_data_log(lines)]
    if hexdump.is_hex(head):
        return [hexdump.read(lines, head, hints)]
    return table.read(lines, head, hints, notices)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[list[str]]:
    """A list for what is assumed, which is logged if the file opens."""
    notices: list[str] = []
    with about(path):
        yield notices
    for notice in dict.fromkeys(notices):
        _log.warning("%s: %s", path, notice)


def read_recording(path: Path, hints: Hints | None = None) -> list[Recording]:
    """One recording for each channel in `hints`, or just one. What was assumed is logged."""
    hints = hints or Hints()
    with _reading(path) as notices:
        content = _read(path, hints, notices)
        recordings: list[Recording]
        if isinstance(content, list):
            capture.require_packets(content[0].data)
            if len(content) == 1 and hints.channels:
                notices.append("ignored --channels: these are the bytes of one headset")
            elif hints.channels:
                content = [content[index] for index in pick(["1", "2"], hints.channels)]
            recordings = [*content]
        else:
            recordings = [*to_samples(content, hints, notices)]
    return recordings


def read_session(path: Path, hints: Hints, *, prefer: Sequence[str], delay: int = 0) -> Session:
    """Several channels with their stimuli or cues. For `prefer` see `Hints`, and for `delay` `to_session`."""
    hints = dataclasses.replace(hints, prefer=prefer)
    with _reading(path) as notices:
        content = _read(path, hints, notices)
        if isinstance(content, list):
            raise InputError(
                "it is a forehead headset's stream, and this needs several channels with markers"
            )
        return to_session(content, hints, notices, delay=delay)


def has_attention(recording: Recording) -> bool:
    if isinstance(recording, Capture):
        return capture.has_status(recording.data)
    return "attention" in recording.status


def headset_bytes(
    recording: Recording, attention: int | None, *, contact: bool = False
) -> Iterator[Burst]:
    """The recording as a headset would send it. `attention` stands in only where it has none.

    With `contact`, a recording with no status at all reports good contact and no attention.
    """
    if not has_attention(recording):
        return recording.bursts(0 if attention is None and contact else attention)
    if attention is not None:
        _log.warning("ignored --attention: the recording has its own")
    return recording.bursts()
