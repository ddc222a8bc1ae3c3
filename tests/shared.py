"""What many tests use. "Report N" in a test is a fault that others met: see docs/testing.md."""

import numpy as np

GOOD = bytes.fromhex("AA AA 06 02 00 04 50 05 30 74")
"""Poor signal 0, attention 80, meditation 48."""


def status_bits(poor_signal=None, attention=None, meditation=None):
    """The payload of a status stream."""
    values = poor_signal, attention, meditation
    return sum(value << 8 * n | 1 << 24 + n for n, value in enumerate(values) if value is not None)


def blinking(seconds, peaks, *, height=500, noise=20, seed=0):
    """Samples with a blink that peaks at each of these times."""
    t = np.arange(round(seconds * 512)) / 512
    signal = 50 + np.random.default_rng(seed).normal(0, noise, len(t))
    for peak in peaks:
        signal += height * np.exp(-(((t - peak) / 0.045) ** 2))
        signal -= 0.65 * height * np.exp(-(((t - peak - 0.14) / 0.06) ** 2))
    return signal.round().astype(int)


def motion(events):
    return [(e["kind"], e.get("reason")) for e in events if e["kind"] in ("move", "stop")]
