"""What to check for each thing that a board can report as wrong."""

from mindgate.gateware import Link, Stop

_LOST = "check the headset's pairing and battery, its baud rate, TX to headset_N, and ground"
_OVERDUE = "samples arrive too slowly, or with no report of contact: check the radio range"
_CONTACT = "check the forehead electrode and the ear clip"

LINK_ADVICE = {Link.LOST: _LOST, Link.OVERDUE: _OVERDUE, Link.BAD_CONTACT: _CONTACT}
LINK_NAMES = {
    Link.LOST: "lost",
    Link.OVERDUE: "status overdue",
    Link.BAD_CONTACT: "bad contact",
    Link.GOOD: "good",
}
RELAY = "nothing arrives: is `mindgate play` sending?"
"""In place of the advice for a lost link, where the bytes come from a PC."""

NO_ECHO = "open space; if something is within 3 m, the sensor is deaf or badly aimed"
RANGE_FAULT = "check its 5 V, its wires and level shifter, and the settings sonar and sensors"

ADVICE = {
    Stop.EMERGENCY_STOP: "it is pressed or not wired: estop needs a closed contact to ground",
    Stop.LINK_LOST: _LOST,
    Stop.STATUS_OVERDUE: _OVERDUE,
    Stop.BAD_CONTACT: _CONTACT,
    Stop.NO_ATTENTION: "the headset has no reading yet, which can take 20 s; see also --attention",
    Stop.OBSTACLE: "something is too near: check that no sensor sees the footrest or the floor",
    Stop.SENSOR_FAULT: "see which range finder has the fault",
    Stop.LIMIT_SWITCH: "the end of travel, or a limit switch that is not closed to ground",
    Stop.HAND_CONTROL: "a button of the hand control is down, or a hand pin is shorted to ground",
    Stop.INTERLOCK: "it is too soon after the last stop, or the move is too fast for its kind",
    Stop.BUMPER: "a bumper is pressed, or its loop is not closed to ground",
    Stop.NO_FLOOR: "there is a drop, or the floor sensor's contact is not closed to ground",
    Stop.DUTY_LIMIT: "the motor has reached its duty limit: let it rest",
    Stop.SWITCH_FAULT: "a relay did not follow its coil: check it and its mirror pin, then reset",
    Stop.DISPLAY_FAULT: "the OLED does not answer: check its power, its wires and oled_address",
}
"""For whatever can bar motion for longer than a moment."""
