"""The arithmetic of `AbsSum`, `Log2`, `LogScale` and `Knn`."""

import numpy as np
from numpy.typing import ArrayLike

from mindgate.gateware.dsp import log2 as core


def abs_sums(window: ArrayLike) -> tuple[int, int]:
    samples = np.asarray(window, np.int64)
    return int(np.abs(np.diff(samples)).sum()), int(np.abs(samples).sum())


def log2(value: int) -> int:
    exponent = max(value, 1).bit_length() - 1
    mantissa = (value << core.MANTISSA_BITS >> exponent) % 2**core.MANTISSA_BITS
    return exponent << core.FRACTION_BITS | core.TABLE[mantissa]


def log_scale(value: int, offset: int, gain: int) -> int:
    scaled = 2 ** (core.FEATURE_BITS - 1) + ((log2(value) - offset) * gain >> core.GAIN_SHIFT)
    return min(max(scaled, 0), 2**core.FEATURE_BITS - 1)


def distances(templates: ArrayLike, vector: ArrayLike, metric: str) -> np.ndarray:
    differences = np.abs(np.asarray(templates, np.int64) - np.asarray(vector, np.int64))
    return (differences ** (2 if metric == "squared" else 1)).sum(axis=1)


def knn(
    templates: ArrayLike, labels: ArrayLike, vector: ArrayLike, k: int, metric: str
) -> tuple[int, int]:
    """The winning label, and the distance of its nearest template."""
    every = distances(templates, vector, metric)
    nearest = np.argsort(every, kind="stable")[:k]
    classes, spans = np.asarray(labels)[nearest], every[nearest]
    best = min(
        range(len(nearest)),
        key=lambda n: (-np.sum(classes == classes[n]), spans[classes == classes[n]].sum()),
    )
    return int(classes[best]), int(spans[best])
