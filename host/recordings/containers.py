"""Signals in binary containers: EDF, BDF and WAV."""

import contextlib
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from mindgate.gateware.errors import InputError

from .columns import select
from .layout import UNITS
from .model import Hints, Signals, require_length


@contextlib.contextmanager
def parsing(kind: str, notices: list[str]) -> Iterator[None]:
    """Libraries raise whatever comes to hand on a damaged file, and warn of one that is cut short."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            yield
        except InputError:
            raise
        except Exception as error:
            raise InputError(
                f"it is a damaged {kind} file ({' '.join(str(error).split())[:80]})"
            ) from None
    notices += dict.fromkeys(" ".join(str(warning.message).split()) for warning in caught)


def is_edf(head: bytes) -> bool:
    return head.startswith((b"0       ", b"\xffBIOSEMI")) and b"\n" not in head[:256]


def read_edf(path: Path, head: bytes, hints: Hints, notices: list[str]) -> Signals:
    import edfio

    kind = "EDF" if head[0] == ord("0") else "BDF"
    with parsing(kind, notices):
        file = (
            edfio.read_edf(path, header_encoding="latin-1")
            if kind == "EDF"
            else edfio.read_bdf(path, header_encoding="latin-1")
        )
        require_length(file.duration)
        names = [signal.label.strip(". ") for signal in file.signals]
        indices = select(names, hints, notices)
        signals = [file.signals[index] for index in indices]
        if len({(s.sampling_frequency, s.physical_dimension) for s in signals}) > 1:
            raise InputError("the channels asked for differ in rate or in unit")
        dimension = signals[0].physical_dimension.strip().lower().replace("\xb5", "u")
        return Signals(
            [names[index] for index in indices],
            [signal.data.astype(np.float32) for signal in signals],
            hints.rate or signals[0].sampling_frequency,
            UNITS.get(dimension),
            annotations=[(a.onset, a.duration or 0, a.text.strip()) for a in file.annotations]
            if hints.prefer
            else [],
        )


def is_wav(head: bytes) -> bool:
    return head[:4] in (b"RIFF", b"RIFX", b"RF64") and head[8:12] == b"WAVE"


def read_wav(path: Path, hints: Hints, notices: list[str]) -> Signals:
    """A WAV file has no unit: small 16-bit values are counts, and otherwise full scale is."""
    from scipy.io import wavfile

    with parsing("WAV", notices):
        try:
            rate, data = wavfile.read(path, mmap=True)
        except ValueError:  # 24-bit samples, or a file that is cut short
            rate, data = wavfile.read(path)
        data = data.reshape(len(data), -1)
        require_length(len(data) / rate)
    names = {1: ["mono"], 2: ["left", "right"]}.get(data.shape[1])
    names = names or [str(n + 1) for n in range(data.shape[1])]
    indices = select(names, hints, notices)
    channels = [data[:, index] for index in indices]
    if data.dtype == np.uint8:
        channels = [(channel ^ 0x80).view(np.int8) for channel in channels]
    full_scale = 1.0 if data.dtype.kind == "f" else 2.0 ** (8 * data.dtype.itemsize - 1)
    gain = 32768 / full_scale
    glance = channels[0][:: max(1, len(data) // 100_000)].astype(float)
    if hints.unit is None and np.percentile(np.abs(glance), 99.9) * gain > 2048:
        gain /= 16
        notices.append("took the full scale of the WAV file for the headset's, 2048 counts")
    elif hints.unit is None:
        notices.append("took the 16-bit values of the WAV file for headset counts")
    return Signals(
        [names[index] for index in indices],
        channels,
        hints.rate or rate,
        "counts",
        [gain] * len(indices),
    )
