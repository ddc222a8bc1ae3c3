"""The reasons for a stop."""

from amaranth import Mux, Value

from ..logic import Enum


class Stop(Enum, shape=5):
    """Why the actuators are off. The names, in lower case, are the `reason` of a `stop` event."""

    NONE = 0
    RESET = 1
    BLINK = 2
    LOW_ATTENTION = 3
    EMERGENCY_STOP = 4
    LINK_LOST = 5
    STATUS_OVERDUE = 6
    BAD_CONTACT = 7
    NO_ATTENTION = 8
    OBSTACLE = 9
    SENSOR_FAULT = 10
    LIMIT_SWITCH = 11
    HAND_CONTROL = 12
    INTERLOCK = 13
    DUTY_LIMIT = 14
    RUN_LIMIT = 15
    FINISHED = 16
    RESTART = 17
    NO_RESPONSE = 18
    BUMPER = 19
    NO_FLOOR = 20
    SWITCH_FAULT = 21
    DISPLAY_FAULT = 22
    WHEEL_BLOCKED = 23
    ENCODER_FAULT = 24
    RUNAWAY = 25
    LIDAR_FAULT = 26
    NO_PROGRESS = 27
    WAY_ENDS = 28
    GYRO_FAULT = 29


def first_of(*reasons: Value) -> Value:
    """The first of these that is not `Stop.NONE`."""
    first, *rest = reasons
    return Mux(first != Stop.NONE, first, first_of(*rest)) if rest else first
