"""What the wheels do."""

import enum

from amaranth import Value, signed
from amaranth.lib import data

from ..control.stop import Stop

LEFT_WHEEL = 0b01
RIGHT_WHEEL = 0b10
BOTH_WHEELS = 0b11


class Motion(enum.Enum):
    """The wheels that are powered, and those that turn backwards.

    A pivot is a turn about the inner wheel, and a spin is a turn on the spot.
    """

    FORWARD = BOTH_WHEELS, 0
    BACK = BOTH_WHEELS, BOTH_WHEELS
    PIVOT_LEFT = RIGHT_WHEEL, 0
    PIVOT_RIGHT = LEFT_WHEEL, 0
    SPIN_LEFT = BOTH_WHEELS, LEFT_WHEEL
    SPIN_RIGHT = BOTH_WHEELS, RIGHT_WHEEL

    def __init__(self, wheels: int, backward: int) -> None:
        self.wheels, self.backward = wheels, backward
        self.spins = backward in (LEFT_WHEEL, RIGHT_WHEEL)
        self.turns = self.spins or wheels != BOTH_WHEELS
        self.side = "left" if wheels & ~backward == RIGHT_WHEEL else "right"
        """To which it turns, if it does."""


class Wheels(data.Struct):
    """A motion, in the gateware. Bit 0 is the left wheel. Not every value is a `Motion`."""

    on: 2
    backward: 2

    def make(self, motion: Motion) -> Value:
        return (self.on == motion.wheels) & (self.backward == motion.backward)


class Command(data.Struct):
    """What a drive is to do. A positive `trim` slows the left wheel, and a negative the right."""

    wheels: Wheels
    speed: 8
    trim: signed(8)


class Response(data.Struct):
    """What a drive is doing."""

    level: 8
    """The speed that it asks of the wheels."""
    reached: 8
    """The speed that they should have reached."""
    resting: 1
    """It is holding a motion back, and the chair may still be ending its last one."""
    fault: 1
    why: Stop
    """The fault. A drive that does not say has a fault of its switches."""
    runaway: 1
    """Only the contactor can stop it, so the heartbeat must end."""
    left: signed(9)
    right: signed(9)
    """Each wheel's measured speed, in levels. These and the rest need wheel feedback."""
    heading: 16
    """Anticlockwise, with 65,536 to the turn. It wraps."""
    travel: 16
    """Millimetres that the middle of the axle has gone forwards. It wraps."""
