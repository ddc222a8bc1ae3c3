"""What many tests use."""

from mindgate.sim import blinking as blinking

GOOD = bytes.fromhex("AA AA 06 02 00 04 50 05 30 74")
"""Poor signal 0, attention 80, meditation 48."""


def status_bits(poor_signal=None, attention=None, meditation=None):
    """The payload of a status stream."""
    values = poor_signal, attention, meditation
    return sum(value << 8 * n | 1 << 24 + n for n, value in enumerate(values) if value is not None)


def motion(events):
    return [(e["kind"], e.get("reason")) for e in events if e["kind"] in ("move", "stop")]
