"""What a recording is once it has been read: a headset's bytes, or signals to make them from."""

from array import array
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ
from mindgate.sim.devices.headset import sample_burst, status_packet
from mindgate.sim.devices.serial import Burst

LONGEST_S = 12 * 3600
_STAMP_HZ = 10_000
_BURST_BYTES = 4096


def require_length(seconds: float) -> None:
    if not seconds <= LONGEST_S:
        raise InputError(f"it lasts more than the limit of {LONGEST_S // 3600} hours: split it")


@dataclass(frozen=True)
class Hints:
    """What the user has said about a file, from the command line."""

    channels: Sequence[str] = ()
    rate: float | None = None
    unit: str | None = None
    prefer: Sequence[str] | None = None
    """Set where many channels are wanted: these if the file has them all, and otherwise every one."""


@dataclass
class Capture:
    """The bytes of one headset, and the times at which some of them arrived."""

    data: bytearray = field(default_factory=bytearray)
    _offsets: array = field(default_factory=lambda: array("I", [0]))
    _stamps: array = field(default_factory=lambda: array("I", [0]))

    @property
    def duration_s(self) -> float:
        return max(self._stamps[-1] / _STAMP_HZ, len(self.data) / 5760)

    def stamp(self, seconds: float) -> None:
        """The bytes added from now on arrive no sooner than this."""
        require_length(seconds)
        if (stamp := round(seconds * _STAMP_HZ)) > self._stamps[-1]:
            self._offsets.append(len(self.data))
            self._stamps.append(stamp)

    def stamp_many(self, offsets: NDArray[np.integer], seconds: NDArray[np.floating]) -> None:
        """The same for bytes that are already there, in order."""
        if len(offsets):
            require_length(seconds[-1])
            self._offsets.frombytes(offsets.astype(np.uint32).tobytes())
            self._stamps.frombytes(np.rint(seconds * _STAMP_HZ).astype(np.uint32).tobytes())

    def bursts(self, attention: int | None = None) -> Iterator[Burst]:
        """With `attention`, a status packet that reports it goes in at the start of each second."""
        data = np.frombuffer(self.data, np.uint8)
        offsets, stamps = (
            np.frombuffer(self._offsets, np.uint32),
            np.frombuffer(self._stamps, np.uint32),
        )
        start, next_status = 0, 0.0
        while start < len(data):
            # Cut before a header, so that a packet put in between splits no other.
            end = self.data.find(b"\xaa\xaa\x04", start + _BURST_BYTES // 8, start + _BURST_BYTES)
            end = min(len(data), start + _BURST_BYTES) if end < 0 else end
            marks = np.searchsorted(offsets, np.arange(start, end, dtype=np.uint32), "right") - 1
            times = stamps[marks] / _STAMP_HZ
            if attention is not None and times[0] >= next_status:
                next_status = times[0] // 1 + 1
                yield Burst.at(times[0], status_packet(poor_signal=0, attention=attention))
            yield Burst(times, data[start:end])
            start = end


@dataclass
class Samples:
    """One channel in TGAM counts at 512 Hz, and any status that came with it, by the second."""

    counts: NDArray[np.int16]
    status: dict[str, NDArray[np.uint8]] = field(default_factory=dict)

    @property
    def duration_s(self) -> float:
        return len(self.counts) / SAMPLE_HZ

    def bursts(self, attention: int | None = None) -> Iterator[Burst]:
        """With `attention`, the status reports it, and good contact unless the file says not."""
        for second, first in enumerate(range(0, len(self.counts), SAMPLE_HZ)):
            values = {name: int(v[min(second, len(v) - 1)]) for name, v in self.status.items()}
            if attention is not None:
                values["attention"] = attention
            status = status_packet(**{"poor_signal": 0} | values) if values else b""
            yield sample_burst(first, self.counts[first : first + SAMPLE_HZ], status)


@dataclass
class Signals:
    """Channels as a file holds them. `unit` is None where the file does not say."""

    names: list[str]
    channels: list[NDArray[np.number]]
    rate: float | None = None
    unit: str | None = None
    gains: list[float] | None = None
    """What to multiply each channel by to have it in `unit`."""
    status: dict[str, NDArray[np.number]] = field(default_factory=dict)
    """Poor signal, attention or meditation, with a value for each sample."""
    events: dict[str, NDArray[np.integer]] = field(default_factory=dict)
    """`stimulus` and `target`, with a value for each sample."""
    annotations: list[tuple[float, float, str]] = field(default_factory=list)
    """The start, the length and the text of each."""
    keys: list[list[str]] = field(default_factory=list)
    trial_samples: int = 0
    """Where the file holds separate trials, the length of each."""
    from_board: bool = False
