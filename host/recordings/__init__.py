"""The one reader of recordings. It knows a file by its content; docs/recordings.md has the formats."""

import contextlib
import dataclasses
import logging
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from mindgate.gateware.errors import InputError
from mindgate.sim.devices.cyton import Session
from mindgate.sim.devices.serial import Burst

from ..console import progress_bar
from ..files import about, encoding_of, read_head
from . import bci2000, edf, hexdump, matlab, neurosky, packets, table, telemetry, wav
from .capture import Capture
from .columns import pick
from .convert import to_samples
from .model import Hints, Samples, Signals
from .sessions import to_session
from .text import Text

__all__ = ["Hints", "Recording", "has_attention", "headset_bytes", "read_recording", "read_session"]

Recording = Capture | Samples

_OTHER_KINDS = {
    b"PK\x03\x04": "a ZIP archive or a spreadsheet: unpack it, or save it as CSV",
    b"\xd0\xcf\x11\xe0": "an old Office file: save it as CSV",
    b"\x1f\x8b\x08": "compressed with gzip: unpack it",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"%PDF": "a PDF document",
}
_log = logging.getLogger(__name__)


def _read(
    path: Path, hints: Hints, notices: list[str], progress: Callable[[float], None]
) -> list[Capture] | Signals:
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
    if wav.is_wav(start):
        return wav.read(path, start, hints, notices)
    if edf.is_edf(start):
        return edf.read(path, start, hints, notices)

    encoding = encoding_of(start)
    if encoding is None:
        if telemetry.is_telemetry(start):
            return telemetry.read(path, hints, notices, progress)
        return [packets.read_binary(path, hints.rate)]

    text = Text(path, encoding, progress)
    if neurosky.is_json(text.head):
        return [neurosky.read_json(text, hints, notices)]
    if neurosky.is_data_log(text.head):
        return [neurosky.read_data_log(text)]
    if hexdump.is_hex(text.head):
        return [hexdump.read(text, hints)]
    return table.read(text, hints, notices)


@contextlib.contextmanager
def _reading(path: Path, hints: Hints) -> Iterator[tuple[list[Capture] | Signals, list[str]]]:
    """What the file holds, and a list for what is assumed, which is logged if the file opens."""
    notices: list[str] = []
    with about(path), progress_bar("Reading", 1, seconds=False) as progress:
        yield _read(path, hints, notices, progress), notices
    for notice in dict.fromkeys(notices):
        _log.warning("%s: %s", path, notice)


def read_recording(path: Path, hints: Hints | None = None) -> list[Recording]:
    """One recording for each channel in `hints`, or just one. What was assumed is logged."""
    hints = hints or Hints()
    with _reading(path, hints) as (content, notices):
        recordings: list[Recording]
        if isinstance(content, list):
            packets.require_packets(content[0])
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
    with _reading(path, hints) as (content, notices):
        if isinstance(content, list):
            raise InputError(
                "it is a forehead headset's stream, and this needs several channels with markers"
            )
        return to_session(content, hints, notices, delay=delay)


def has_attention(recording: Recording) -> bool:
    if isinstance(recording, Capture):
        return packets.has_status(recording)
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
