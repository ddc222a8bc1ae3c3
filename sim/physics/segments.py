"""Straight lines on a floor, in a tree of boxes that makes a ray's cost hardly grow with them."""

import ctypes
import functools

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import compiler

Floats = NDArray[np.float64]


@functools.cache
def _library() -> ctypes.CDLL:
    path = compiler.library(compiler.sources("segments.cpp"), "-O2", quiet=True)
    library = ctypes.CDLL(str(path))
    pointer, size, real = ctypes.c_void_p, ctypes.c_size_t, ctypes.c_double
    library.segments_sort.argtypes = [pointer, pointer, size]
    library.segments_cast.argtypes = [pointer, pointer, size, *[ctypes.c_long] * 2, pointer, size]
    library.segments_gap.argtypes = [pointer, size, *[real] * 5]
    library.segments_gap.restype = real
    return library


class Segments:
    """Each has a start, a span, and a kind, which is one bit."""

    def __init__(self, starts: Floats, spans: Floats, kinds: ArrayLike) -> None:
        rows = np.ascontiguousarray(np.column_stack([starts, spans, np.hypot(*spans.T), kinds]))
        boxes = np.zeros((len(rows) + 1, 4))
        _library().segments_sort(rows.ctypes.data, boxes.ctypes.data, len(rows))
        self._rows, self._boxes, self._count = rows.tobytes(), boxes.tobytes(), len(rows)

    def cast(
        self, x: ArrayLike, y: ArrayLike, angles: ArrayLike, *, kinds: int, silent: int = 0
    ) -> tuple[Floats, Floats]:
        """The distance along each ray to the first segment of these kinds, and the cosine of
        incidence. They are infinity and 0 if there is none, or if its kind is `silent`."""
        table = np.empty((5, *np.broadcast(x, y, angles).shape))
        table[0], table[1], table[2] = x, y, angles
        _library().segments_cast(
            self._rows, self._boxes, self._count, kinds, silent, table.ctypes.data, table.size // 5
        )
        return table[3], table[4]

    def gap(
        self, x: float, y: float, heading: float, half_length: float, half_width: float
    ) -> float:
        """A lower bound on the distance from a rectangle whose middle is at `x`, `y`."""
        return _library().segments_gap(
            self._rows, self._count, x, y, heading, half_length, half_width
        )
