"""The one reader of recordings. It knows a file by its content; docs/recordings.md has the formats."""

import contextlib
import dataclasses
import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

from mindgate.gateware.errors import InputError
from mindgate.sim.devices.cyton import Session
from mindgate.sim.devices.serial import Burst

from ..console import progress_bar
from ..files import about
from . import formats, packets
from .capture import Capture
from .condition import to_samples
from .lidar import LidarCapture
from .model import Hints, Samples, Signals
from .names import pick
from .sessions import to_session
from .source import Source
from .status import read_status_log

__all__ = [
    "Hints",
    "LidarCapture",
    "Recording",
    "has_attention",
    "headset_bytes",
    "read_first",
    "read_first_or_lidar",
    "read_recording",
    "read_session",
    "read_status_log",
]

Recording = Capture | Samples

_log = logging.getLogger(__name__)


_LIDAR = "it is a lidar's bytes, which only `mindgate decode` reads"


@contextlib.contextmanager
def _reading(
    path: Path, hints: Hints
) -> Iterator[tuple[formats.Content | LidarCapture, list[str]]]:
    """What the file holds, and a list for what is assumed, which is logged if the file opens."""
    with about(path), progress_bar("Reading", 1, seconds=False) as progress:
        source = Source(path, hints, progress)
        yield formats.read(source), source.notices
    for notice in dict.fromkeys(source.notices):
        _log.warning("%s: %s", path, notice)


def _recordings(
    content: formats.Content | LidarCapture, hints: Hints, notices: list[str]
) -> list[Recording]:
    if isinstance(content, LidarCapture):
        raise InputError(_LIDAR)
    if isinstance(content, Signals):
        return [*to_samples(content, hints, notices)]
    if hints.invert:
        notices.append("ignored --invert: a headset's own bytes are replayed as they are")
    if len(content) == 1 and hints.channels:
        notices.append("ignored --channels: these are the bytes of one headset")
    elif hints.channels:
        content = [content[index] for index in pick(["1", "2"], hints.channels)]
    return [*content]


def read_recording(path: Path, hints: Hints | None = None) -> list[Recording]:
    """One recording for each channel in `hints`, or just one. What was assumed is logged."""
    hints = hints or Hints()
    with _reading(path, hints) as (content, notices):
        return _recordings(content, hints, notices)


def _first(path: Path, recordings: list[Recording]) -> Recording:
    if len(recordings) > 1:
        _log.warning(
            "%s: using only the first of %d signals; --channels picks another",
            path,
            len(recordings),
        )
    return recordings[0]


def read_first(path: Path, hints: Hints) -> Recording:
    """For a command that takes one headset."""
    return _first(path, read_recording(path, hints))


def read_first_or_lidar(path: Path, hints: Hints) -> Recording | LidarCapture:
    with _reading(path, hints) as (content, notices):
        if isinstance(content, LidarCapture):
            if any(dataclasses.astuple(hints)):
                notices.append("ignored the options for EEG: these are a lidar's bytes")
            return content
        recordings = _recordings(content, hints, notices)
    return _first(path, recordings)


def read_session(path: Path, hints: Hints, *, prefer: Sequence[str], delay: int = 0) -> Session:
    """Several channels with their stimuli or cues. For `prefer` see `Hints`, and for `delay` `to_session`."""
    hints = dataclasses.replace(hints, prefer=prefer)
    with _reading(path, hints) as (content, notices):
        if isinstance(content, LidarCapture):
            raise InputError(_LIDAR)
        if isinstance(content, list):
            raise InputError(
                "it is a forehead headset's stream, and this system needs several channels with markers"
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
