"""The arithmetic of `Biquads`, `Fft`, `BandPowers` and `Steadiness`."""

import itertools
import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from mindgate.gateware.dsp import attention
from mindgate.gateware.dsp.biquad import Biquads
from mindgate.gateware.dsp.fft import TWIDDLE_BITS, cosines
from mindgate.gateware.dsp.filters import COEFFICIENT_BITS

from .identity import log2

Integers = NDArray[np.int64]


def biquads(core: Biquads, samples: ArrayLike) -> Integers:
    """One channel."""
    fraction, limit = core.fraction_bits, 2 ** (len(core.i.payload) - 1)
    signal = [sample << fraction for sample in np.asarray(samples).tolist()]
    before = signal[0] if core.primed else 0
    for section in core.sections:
        (b0, b1, b2), (a1, a2) = section.b, section.a
        x1, x2, y1, y2 = before, before, 0, 0
        for n, x in enumerate(signal):
            signal[n] = b0 * x + b1 * x1 + b2 * x2 - a1 * y1 - a2 * y2 >> COEFFICIENT_BITS
            x1, x2, y1, y2 = x, x1, signal[n], y1
        before = 0
    return (np.array(signal) + (1 << fraction - 1) >> fraction).clip(-limit, limit - 1)


def fft(re: ArrayLike, im: ArrayLike = 0, *, inverse: bool = False) -> tuple[Integers, Integers]:
    """Along the last axis, for values that do not overflow."""
    re, im = np.broadcast_arrays(np.asarray(re, np.int64), np.asarray(im, np.int64))
    points = re.shape[-1]
    order = [int(f"{n:0{points.bit_length() - 1}b}"[::-1], 2) for n in range(points)]
    re, im, table = re[..., order], im[..., order], np.array(cosines(points))
    for span in (2**stage for stage in range(points.bit_length() - 1)):
        a = np.flatnonzero(np.arange(points) & span == 0)
        b, angle = a + span, a % span * (points // 2 // span)
        cos, sin = table[angle], table[(angle + (1 if inverse else -1) * points // 4) % points]
        turned = re[..., b] * cos + im[..., b] * sin, im[..., b] * cos - re[..., b] * sin
        for part, product in zip((re, im), turned, strict=True):
            step = product + (1 << TWIDDLE_BITS - 1) >> TWIDDLE_BITS
            part[..., b] = part[..., a] - step + inverse >> inverse
            part[..., a] = part[..., a] + step + inverse >> inverse
    return re, im


def band_levels(
    re: Integers, im: Integers, bands: Sequence[tuple[int, int]], dropped_bits: int
) -> list[int]:
    powers = (re >> dropped_bits) ** 2 + (im >> dropped_bits) ** 2
    return [log2(int(powers[first : last + 1].sum())) for first, last in bands]


def steadiness(levels: Sequence[int], spread_db: float = 4.0) -> int:
    """Attention, from the last five levels."""
    coarse = [level >> attention.DROPPED_BITS for level in levels[-attention.HISTORY :]]
    total = sum((16 * (a - b)) ** 2 for a, b in itertools.combinations(coarse, 2))
    return max(0, 100 - math.isqrt(total) // attention.step_size(spread_db))
