"""What `mindgate monitor --record` saves from a board: its telemetry, byte for byte."""

from pathlib import Path

import numpy as np

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.cyton import CHANNELS, MICROVOLTS, SAMPLE_HZ
from mindgate.gateware.headset.link import Health
from mindgate.gateware.io.telemetry import MARK, RECORD_BYTES, VERSION, Kind
from mindgate.sim.devices.headset import raw_packets, status_packet
from mindgate.sim.telemetry import RecordReader, Records, find_records

from .columns import select
from .model import Capture, Hints, Signals

_BLOCK = 1 << 20


def is_telemetry(head: bytes) -> bool:
    data = np.frombuffer(head, np.uint8)
    for version in range(1, 16):
        starts = find_records(data, MARK - VERSION + version)
        in_step = np.count_nonzero(np.diff(starts) == RECORD_BYTES)
        if in_step >= 8 or (len(starts) and len(head) < RECORD_BYTES * (len(starts) + 1)):
            if version != VERSION:
                raise InputError(
                    f"it is telemetry of version {version}, and this mindgate reads {VERSION}"
                )
            return True
    return False


def _add(capture: Capture, records: Records, headset: int) -> None:
    """Turn one headset's records back into the packets that it sent."""
    rows = np.isin(records.kinds, (Kind.SAMPLE_0 + headset, Kind.STATUS_0 + headset))
    times, values = records.times[rows], records.values[rows]
    is_status = records.kinds[rows] == Kind.STATUS_0 + headset
    offsets = len(capture.data) + 8 * np.arange(len(values)) + 2 * (is_status.cumsum() - is_status)
    start = 0
    for row in [*np.flatnonzero(is_status).tolist(), len(values)]:
        capture.data += raw_packets(values[start:row]).tobytes()
        if row < len(values):
            health = Health.from_bits(int(values[row]))
            capture.data += status_packet(
                poor_signal=health.poor_signal,
                attention=health.attention,
                meditation=health.meditation,
            )
        start = row + 1
    fresh = np.diff(times, prepend=-1) > 0
    capture.stamp_many(offsets[fresh], times[fresh])


def _cyton(kinds: np.ndarray, values: np.ndarray, hints: Hints, notices: list[str]) -> Signals:
    """The samples that came whole, and the stimulus that came with each."""
    stimuli = kinds == Kind.STIMULUS
    channels = np.append(kinds[~stimuli] - Kind.CHANNEL_0, [0] * CHANNELS)
    whole = (
        np.lib.stride_tricks.sliding_window_view(channels, CHANNELS) == np.arange(CHANNELS)
    ).all(axis=1)
    firsts, readings = np.flatnonzero(whole), values[~stimuli] << 8 >> 8
    if not len(firsts):
        raise InputError("it is telemetry with no whole sample")
    codes = np.zeros(len(firsts), np.uint8)
    codes[(np.searchsorted(firsts, (~stimuli).cumsum()[stimuli]) - 1).clip(0)] = values[stimuli]
    names = [str(n + 1) for n in range(CHANNELS)]
    indices = select(names, hints, notices)
    return Signals(
        [names[n] for n in indices],
        [readings[firsts + n] for n in indices],
        SAMPLE_HZ,
        "uV",
        [MICROVOLTS] * len(indices),
        events={"stimulus": codes},
        from_board=True,
    )


def read(path: Path, hints: Hints, notices: list[str]) -> list[Capture] | Signals:
    """A capture for each headset that sent anything, or a Cyton's channels."""
    kinds, values = [], []
    reader, captures, dropped = RecordReader(), [Capture(), Capture()], []
    with path.open("rb") as file:
        while block := file.read(_BLOCK):
            records = reader.feed(block)
            dropped.append(records.of(Kind.DROPPED)[1].astype(np.uint16))
            rows = np.isin(
                records.kinds, [*range(Kind.CHANNEL_0, Kind.CHANNEL_0 + CHANNELS), Kind.STIMULUS]
            )
            kinds.append(records.kinds[rows])
            values.append(records.values[rows].astype(np.int32))
            for headset, capture in enumerate(captures):
                _add(capture, records, headset)
    if lost := int(np.diff(np.concatenate(dropped)).sum()):
        notices.append(f"the board dropped {lost} records, because its port was too slow")
    if reader.skipped >= RECORD_BYTES:
        notices.append(f"left out {reader.skipped} bytes that were part of no record")
    if any(map(len, kinds)):
        return _cyton(np.concatenate(kinds), np.concatenate(values), hints, notices)
    if not any(capture.data for capture in captures):
        raise InputError(
            f"it is telemetry from the {reader.system or 'board'}, but has no headset's samples"
        )
    return [capture for capture in captures if capture.data]
