"""Payloads as the integers that a cocotb bench sees."""

import numpy as np


def signed(bits, width):
    """The low `width` bits of each word, in two's complement."""
    return (np.asarray(bits, np.int64) + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


def pack(re, im, width):
    return (np.asarray(re) % 2**width | np.asarray(im) % 2**width << width).tolist()


def unpack(words, width):
    return signed(words, width).tolist(), signed(np.asarray(words) >> width, width).tolist()


async def until(bench, got, count):
    """Wait for a collected stream to have this many payloads."""
    while len(got) < count:
        await bench.cycles(100)
