"""Why a machine stops, and what to check for each thing that a board can report as wrong."""

from mindgate.gateware import LidarHealth, Link, Stop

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

LIDAR_ADVICE = {
    LidarHealth.SILENT: "check its 5 V, its TX wire and ground",
    LidarHealth.GARBLED: "check its ground, and keep its wire short and away from the motors'",
    LidarHealth.STALLED: "check that it can spin, its 5 V, and that its PWM pin is grounded",
    LidarHealth.STUCK: "its angles do not advance: check that it spins freely, and its model",
    LidarHealth.STALE: "it repeats old packets: cycle its power",
    LidarHealth.COVERED: "it sees nothing: uncover it and clean its window",
}

CAUSES = {
    Stop.RESET: "There was a reset, or nothing has moved yet. The display does not show this.",
    Stop.BLINK: "The rider asked to stop.",
    Stop.LOW_ATTENTION: "Chair: attention and meditation are both under `low_attention`. "
    "Bed and racer: attention is not above `attention_threshold`.",
    Stop.EMERGENCY_STOP: "The emergency stop's contact is open.",
    Stop.LINK_LOST: "No valid sample has come for `sample_timeout_s`.",
    Stop.STATUS_OVERDUE: "No report of contact has come for `status_timeout_s`, "
    "or the samples have fallen behind real time.",
    Stop.BAD_CONTACT: "The headset's poor-signal value is not 0. It is 200 off the skin.",
    Stop.NO_ATTENTION: "Contact is good, but there is no reading of attention.",
    Stop.OBSTACLE: "Something is within the stopping distance.",
    Stop.SENSOR_FAULT: "A range finder that watches the motion has an echo that is high at rest, "
    "never rises or never ends.",
    Stop.LIMIT_SWITCH: "The bed's limit switch for that direction is open.",
    Stop.HAND_CONTROL: "A button of the bed's hand control is pressed.",
    Stop.INTERLOCK: "A motor has not rested for `dead_time_s`, or the motion is too fast or has no "
    "rule. In the chair's `classic`: a headset has not reported its contact since the last stop.",
    Stop.DUTY_LIMIT: "The bed's actuator has run for as long as `duty_on_s` and `duty_percent` allow.",
    Stop.RUN_LIMIT: "The move has lasted as long as a move may.",
    Stop.FINISHED: "A manoeuvre, or a race, has come to its end. This is normal.",
    Stop.RESTART: "The racer's restart button was pressed.",
    Stop.NO_RESPONSE: "The rider has not blinked, even when cues asked for it.",
    Stop.BUMPER: "The bumper's loop is open, and the move is not a retreat.",
    Stop.NO_FLOOR: "The floor sensor's loop is open, and the move is not a retreat.",
    Stop.SWITCH_FAULT: "A relay of a switched chair has disagreed with its coil for `switch_settle_s`.",
    Stop.DISPLAY_FAULT: "An I2C display has not acknowledged a byte, or holds its data line low.",
    Stop.WHEEL_BLOCKED: "A wheel is driven, and does not turn.",
    Stop.ENCODER_FAULT: "An encoder's signals cannot be those of its wheel.",
    Stop.RUNAWAY: "A wheel turns faster than it was asked to. The contactor opens, until a reset.",
    Stop.GYRO_FAULT: "The gyro is silent, or disagrees with the wheels about a turn.",
    Stop.LIDAR_FAULT: "A lidar that watches the motion is silent, stalled, covered or out of line.",
    Stop.NO_PROGRESS: "The self-steering chair is getting no further in the chosen direction.",
    Stop.WAY_ENDS: "The way that the rider chose has ended. This is normal.",
}

ADVICE = {
    Stop.EMERGENCY_STOP: "it is pressed or not wired: estop needs a closed contact to ground",
    Stop.LINK_LOST: _LOST,
    Stop.STATUS_OVERDUE: _OVERDUE,
    Stop.BAD_CONTACT: _CONTACT,
    Stop.NO_ATTENTION: "the headset has no reading yet, which can take 20 s; see also --attention",
    Stop.OBSTACLE: "something is too near: check that no sensor sees the footrest or the floor",
    Stop.SENSOR_FAULT: "see which range finder reads ERR; some HC-SR04s need their power cycled",
    Stop.LIMIT_SWITCH: "the bed is at its end, or a limit switch is not closed to ground",
    Stop.HAND_CONTROL: "a button of the hand control is down, or a hand pin is shorted to ground",
    Stop.INTERLOCK: "it is too soon after the last stop, or the move is too fast for its kind",
    Stop.BUMPER: "a bumper is pressed, or its loop is not closed to ground",
    Stop.NO_FLOOR: "there is a drop, or the floor sensor's contact is not closed to ground",
    Stop.DUTY_LIMIT: "the motor has reached its duty limit: let it rest",
    Stop.SWITCH_FAULT: "a relay did not follow its coil: check it and its mirror pin, then reset",
    Stop.DISPLAY_FAULT: "the OLED does not answer: check its power, its wires and oled_address",
    Stop.WHEEL_BLOCKED: "check the wheel, its parking brake, the contactor and its encoder's wires",
    Stop.ENCODER_FAULT: "check the encoder's supply and wires, and that A and B are not swapped",
    Stop.RUNAWAY: "cut the power; check the bridge, the direction wires and the encoders' wires",
    Stop.GYRO_FAULT: "check the gyro's supply, wire and mode pins, and gyro_clockwise",
    Stop.LIDAR_FAULT: "check that each lidar spins and is clean, and its supply, wire and mount",
}
"""For whatever can bar motion for longer than a moment."""
