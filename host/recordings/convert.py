"""From a file's rate and unit to the headset's."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ

from .model import Channel, Hints, Samples, Signals, require_length, require_rate

MICROVOLTS = {"counts": 1.8e6 / 4096 / 2000, "uV": 1.0, "mV": 1e3, "V": 1e6}
"""In one of each unit. The headset's count is from NeuroSky's support pages."""

_BLOCK = 1 << 18
_HIGH_PASS_HZ = 3.3
_LARGEST_OFFSET = 1000


def resampled(
    values: Channel, rate: float, new_rate: float, *, offset: float = 0
) -> Iterator[NDArray[np.float64]]:
    """The signal at another rate, a block at a time.

    The ripple of the filter would make a tone of a large `offset`, so that goes round it.
    """
    ratio = Fraction(new_rate / rate).limit_denominator(20_000)
    up, down = ratio.numerator, ratio.denominator
    if up == down:
        yield from (values[n : n + _BLOCK].astype(float) for n in range(0, len(values), _BLOCK))
        return
    from scipy.signal import resample_poly

    # Blocks and their margins are whole periods of the ratio, so the joins do not show.
    margin = -(-(10 * max(up, down) // up + 1) // down) * down
    block = max(1, _BLOCK // down) * down
    for start in range(0, len(values), block):
        first = max(0, start - margin)
        part = values[first : start + block + margin].astype(float) - offset
        skip = (start - first) * up // down
        whole = resample_poly(part, up, down, padtype="edge")
        yield whole[skip : skip + block * up // down] + offset


def unit_of(signals: Signals, hints: Hints, notices: list[str]) -> str:
    if unit := hints.unit or signals.unit:
        if unit not in MICROVOLTS:
            raise InputError(f"the unit of {signals.names[0]} is {unit}, which is no voltage")
        return unit
    glance = signals.channels[0][:_BLOCK]
    if not (glance % 1).any():
        return "counts"
    peak = np.abs(glance - np.median(glance)).max()
    unit = "V" if peak < 0.005 else "mV" if peak < 2 else "uV"
    notices.append(f"the values are not whole counts and have no unit: assumed {unit} (see --unit)")
    return unit


def to_samples(signals: Signals, hints: Hints, notices: list[str]) -> list[Samples]:
    rate = signals.rate or SAMPLE_HZ
    require_rate(rate)
    length = len(signals.channels[0])
    require_length(length / rate)
    if (length < 2 and rate != SAMPLE_HZ) or not length:
        raise InputError("it has no samples")
    if signals.rate is None:
        notices.append(f"it gives no rate: assumed {SAMPLE_HZ} Hz (see --rate)")
    elif rate != SAMPLE_HZ:
        notices.append(f"resampled from {rate:g} Hz to {SAMPLE_HZ} Hz")
    unit = unit_of(signals, hints, notices)
    scale = MICROVOLTS[unit] / MICROVOLTS["counts"]
    if unit != "counts":
        notices.append(f"scaled from {unit} to headset counts of {MICROVOLTS['counts']:.4f} uV")

    seconds = np.arange(0, length, rate).astype(int)
    status = {name: values[seconds].astype(np.uint8) for name, values in signals.status.items()}
    gains = signals.gains or [1.0] * len(signals.channels)
    return [
        Samples(_to_counts(channel, rate, gain * scale, unit != "counts", notices), status)
        for channel, gain in zip(signals.channels, gains, strict=True)
    ]


def _to_counts(
    values: Channel, rate: float, scale: float, volts: bool, notices: list[str]
) -> NDArray[np.int16]:
    offset = float(np.median(values[:_BLOCK])) * scale
    blocks: Iterator[NDArray[np.float64]] = (b * scale for b in resampled(values, rate, SAMPLE_HZ))
    if volts and abs(offset) > _LARGEST_OFFSET:
        notices.append(
            f"took out a DC offset with a {_HIGH_PASS_HZ} Hz high-pass, as a headset does"
        )
        blocks = _high_passed(blocks)
    counts, clipped = [], 0
    for block in blocks:
        if not np.isfinite(block).all():
            raise InputError("it holds a value that is not a number")
        rounded = np.rint(block)
        clipped += int(np.count_nonzero((rounded < -32768) | (rounded > 32767)))
        counts.append(rounded.clip(-32768, 32767).astype(np.int16))
    if clipped:
        notices.append(f"clipped {clipped} samples to 16 bits: is the unit right? (see --unit)")
    return np.concatenate(counts)


def _high_passed(blocks: Iterator[NDArray[np.float64]]) -> Iterator[NDArray[np.float64]]:
    from scipy.signal import butter, lfilter, lfilter_zi

    b, a = butter(1, _HIGH_PASS_HZ, "highpass", fs=SAMPLE_HZ)
    state = None
    for block in blocks:
        block, state = lfilter(
            b, a, block, zi=lfilter_zi(b, a) * block[0] if state is None else state
        )
        yield block
