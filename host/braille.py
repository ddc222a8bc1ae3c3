"""Small drawings in a terminal. A character has two dots across and four down."""

import numpy as np
from numpy.typing import NDArray

_DOTS = np.array([[1, 8], [2, 16], [4, 32], [64, 128]])


def braille(dots: NDArray[np.bool_]) -> str:
    height, width = dots.shape
    codes = np.einsum("aybx,yx->ab", dots.reshape(height // 4, 4, width // 2, 2), _DOTS)
    return "\n".join("".join(chr(0x2800 + code) for code in row) for row in codes.tolist())
