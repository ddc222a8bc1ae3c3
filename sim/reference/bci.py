"""The arithmetic of `Epochs` and `Projection`."""

import numpy as np
from numpy.typing import ArrayLike

from mindgate.gateware.classify import projection
from mindgate.gateware.classify.projection import ImageryModel
from mindgate.gateware.dsp.epochs import BASELINE, SHIFT

from .spectrum import Integers, band_levels, fft


def deviations(samples: Integers, onset: int, length: int) -> Integers:
    """An epoch of `samples`, a row a channel, less its baseline and times 25."""
    baseline = samples[:, onset - BASELINE : onset].sum(axis=1, keepdims=True)
    return BASELINE * samples[:, onset : onset + length] - baseline


def epoch(
    samples: Integers, onset: int, weights: ArrayLike, bin_samples: int, bias: int, reject: int
) -> tuple[int, bool]:
    """The score, and whether it is rejected."""
    each = np.repeat(weights, bin_samples, axis=1)
    part = deviations(samples, onset, each.shape[1])
    score = bias + (int((part * each).sum()) >> SHIFT)
    return min(max(score, -32768), 32767), bool(
        (np.abs(part[each.any(axis=1)]) > BASELINE * reject).any()
    )


def rows(trial: Integers, *, waveform: bool, first_bin: int, last_bin: int) -> Integers:
    """The row of each channel of a trial, which has a channel in each of its own."""
    channels, samples = trial.shape
    centred = (trial * channels - trial.sum(axis=0) >> (channels - 1).bit_length()).clip(
        -32768, 32767
    )
    bins = [(n, n) for n in range(first_bin, last_bin + 1)]
    values = np.zeros((channels, len(bins)), np.int64)
    for start in projection.block_starts(samples):
        block = (
            centred[:, start : start + projection.POINTS] * projection.WINDOW
            >> projection.WINDOW_SHIFT
        )
        logs = np.array(
            [
                band_levels(*parts, bins, projection.DROPPED_BITS)
                for parts in zip(*fft(block), strict=True)
            ]
        )
        values += (
            np.array(projection.ROOTS)[logs >> 5 & 63] << (logs >> 11) >> 15 if waveform else logs
        )
    return np.hstack([centred, values]) if waveform else values


def features(model: ImageryModel, trial: Integers) -> list[int]:
    table = rows(trial, waveform=model.waveform, first_bin=model.first_bin, last_bin=model.last_bin)
    elements = np.array(
        [table[channel] @ model.components[component] for channel, component in model.elements]
    )
    return (32768 + (elements - model.offsets >> model.shift)).clip(0, 65535).tolist()
