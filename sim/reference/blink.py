"""The blink detector's arithmetic."""

import numpy as np
from numpy.typing import ArrayLike

from mindgate.gateware.dsp import blink as core


def levels(samples: ArrayLike) -> list[int]:
    """The smoothed signal less its baseline, after each sample."""
    # The gateware holds `once` and `baseline` as complements, which start at 0.
    sample, once, twice, baseline = 0, -1, 0, -1
    smooth, slow = core.SMOOTHING_SHIFT, core.BASELINE_SHIFT
    result = []
    for value in np.asarray(samples).tolist():
        sample = value if -2048 <= value <= 2047 else sample
        baseline += (twice >> smooth) - (baseline >> slow)
        twice += (once >> smooth) - (twice >> smooth)
        once += sample - (once >> smooth)
        result.append((twice >> smooth) - (baseline >> slow))
    return result


def blinks(samples: ArrayLike, *, floor: int = 48) -> list[int]:
    """The numbers of the samples at which the detector fires, with contact good throughout."""
    fine = core.INITIAL_NOISE << core.NOISE_FRACTION_BITS
    state, peak, age, lobe = "quiet", 0, 0, 0
    fired = []
    for index, level in enumerate(levels(samples)):
        noise = fine >> core.NOISE_FRACTION_BITS
        magnitude = ~level if level < 0 else level
        high = level > 3 * noise + floor
        if state == "quiet":
            peak, age, lobe = magnitude, 0, 0
            fine += noise < 2**core.NOISE_BITS - 1 if magnitude > noise else -(noise > 0)
            state = "pulse" if high else state
        elif state == "pulse":
            age += 1
            lobe = lobe + 1 if level < 0 and magnitude >= peak >> 2 else 0
            if level > peak:
                peak, age = level, 0
            elif lobe == core.LOBE_SAMPLES:
                fired.append(index)
                state = "lobe"
            elif age == core.PATIENCE_SAMPLES:
                state = "no blink"
        elif (level >= 0) if state == "lobe" else not high:
            state = "quiet"
    return fired
