"""The parts on the far end of a system's wires. docs/parts.md has the reasons and the sources."""

import collections
import enum
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from mindgate.boards.loads import Use, use_of
from mindgate.boards.pins import Wire
from mindgate.boards.top import Top
from mindgate.gateware.parts.base import Pins
from mindgate.gateware.parts.desk import Desk


class Fitting(enum.Enum):
    """What goes on a wire, as the list of parts names it."""

    HOLD_LOW = "470 Ω to ground, at the part's end"
    HOLD_HIGH = "pull-up to 3.3 V, at the part's end"
    REST_LOW = "10 kΩ to ground, at the FPGA's end"
    DIVIDER = "divider of 1.8 kΩ and 3.3 kΩ, at the FPGA's end"
    SHIFTER = "channel of an SN74CBTD3384, with 10 kΩ to ground on the FPGA's side"
    SERIES = "series resistor for an LED"


class Drive(enum.Enum):
    """What a system's actuators are, by the first of these signals that it has."""

    SERVO = "brake"
    BRIDGES = "pwm_left"
    CONTROLLER = "dac_data_0"
    SWITCHES = "coil_common"
    BED = "relay_raise"
    TRACK = "relay_0"


@dataclass(frozen=True)
class Lead:
    """A wire, and the part's own name for the pin at which it ends."""

    wire: Wire
    terminal: str
    fitting: Fitting | None


@dataclass
class Part:
    """`place` tells it from others of the same name."""

    name: str
    place: str = ""
    leads: list[Lead] = field(default_factory=list)


@dataclass(frozen=True)
class _End:
    """The texts may use the groups of the signal's pattern, as `{0}`."""

    name: str
    place: str = ""
    terminal: str = ""
    fitting: Fitting | None = None


_USB = _End("The board's USB port")
_FROM_THE_PC = _End("Serial adapter (3.3 V)", "from the PC", "TXD")
_UNUSED = _End("Nothing: held off, or ignored")


_HOLDS = {"down": Fitting.HOLD_LOW, "up": Fitting.HOLD_HIGH}
_CUT_OFF = {"fuse": 2, "contactor, with a return diode": 1}
_SWITCH = "IRLZ44N, with 10 kΩ and a freewheel diode"
_BRAKES = {_SWITCH: 3, "changeover relay": 2, "braking resistor": 2, "parking brake": 2}
_POWER_PARTS = {
    Drive.SERVO: _CUT_OFF | _BRAKES | {_SWITCH: 4},
    Drive.BRIDGES: _CUT_OFF | _BRAKES,
    Drive.CONTROLLER: _CUT_OFF
    | _BRAKES
    | {"op-amp": 2, "motor controller with analogue inputs": 1},
    Drive.SWITCHES: {"fuse": 1, "IRLZ44N, with 10 kΩ": 1, "transistor and freewheel diode": 5},
    Drive.BED: _CUT_OFF | {_SWITCH: 1},
    Drive.TRACK: _CUT_OFF | {_SWITCH: 1},
}


def pull(group: Pins) -> str | None:
    """Which resistor an output needs, `up` or `down`, as the pin table says it."""
    found = re.search(r"; needs a pull-(up|down)", group.doc)
    return found[1] if found else None


def drive_of(top: Top) -> Drive | None:
    """None if it can move nothing."""
    names = () if isinstance(top.system, Desk) else {wire.name for wire in top.wires}
    return next((drive for drive in Drive if drive.value in names), None)


def _ends(settings: Any) -> dict[str, _End]:
    """By a pattern for the signal's name."""
    rest, led = Fitting.REST_LOW, Fitting.SERIES
    chip = getattr(settings, "display", "").partition("_")[0].upper()
    oled, lcd, text = (
        "SSD1306 OLED (SPI, 3.3 V)",
        "KS0108 LCD (5 V)",
        "HD44780 LCD for each lane (5 V)",
    )
    bridge, dacs = "Pololu Dual G2 motor driver", "Pair of DAC0832s, one for each wheel"
    sonar, ping, switch = "HC-SR04 (5 V)", "PING))) (5 V)", "Switch to ground"
    lidar, encoder = "LD19, LD06 or STL-19P lidar", "Quadrature encoder (3.3 V)"
    headset = _End("HC-05 Bluetooth module", "headset {0}", "TXD")
    gate, before = "SN74AHCT08 (5 V)", ""
    if getattr(settings, "relay_active_low", False):
        gate, before = f"Two inverters, and then an {gate}", "inverter of "
    left, right = _End(bridge, "", "M1DIR"), _End(bridge, "", "M2DIR")
    if getattr(settings, "drive", "") == "dac":
        left, right = (
            _End("Direction inputs of the controller", "", way) for way in ("left", "right")
        )
    return {
        "relay_left": _End(gate, "", f"{before}1A"),
        "relay_right": _End(gate, "", f"{before}2A"),
        "brake": _End(gate, "", "3A"),
        "encoder_a_(.*)": _End(encoder, "{0} motor", "A"),
        "encoder_b_(.*)": _End(encoder, "{0} motor", "B"),
        "gyro": _End("BNO085 gyro board", "PS0 high, PS1 low", "TX"),
        "lidar_front": _End(lidar, "front left corner", "TX"),
        "lidar_rear": _End(lidar, "rear right corner", "TX"),
        "relay_(raise|lower)": _End("Relay across the hand control's button", "{0}"),
        r"relay_(\d)": _End("DC solid-state relay, by a transistor", "lane {0}"),
        r"headset_(\d)": headset if hasattr(settings, "baud") else _FROM_THE_PC,
        "tx": _End("Serial adapter (3.3 V)", "telemetry", "RXD"),
        "estop": _End("Emergency stop", "contact 1, to ground", "NC"),
        "heartbeat": _End("SN74AHCT123A watchdog (5 V)", "", "1B"),
        "cue_lamp": _End("Lamp, by a transistor"),
        "cue_beeper": _End("Beeper, by a transistor"),
        "call": _End("Sounder or nurse call, by a transistor"),
        "pwm_left": _End(bridge, "", "M1PWM"),
        "pwm_right": _End(bridge, "", "M2PWM"),
        "backward_left": left,
        "backward_right": right,
        "dac_wr_n_(.*)": _End(dacs, "", "{0} /WR1"),
        "dac_data_(.*)": _End(dacs, "", "both DI{0}"),
        "coil_(.*)": _End("Force-guided relay", "{0}", "transistor"),
        "mirror_(.*)": _End("Force-guided relay", "{0}", "NC to GND"),
        "(?:ring_)?sonar_(.*)": _End(ping, "{0}", "SIG", Fitting.SHIFTER),
        "(?:ring_)?trigger_(.*)": _End(sonar, "{0}", "Trig"),
        "(?:ring_)?echo_(.*)": _End(sonar, "{0}", "Echo", Fitting.DIVIDER),
        "bumper": _End("Bumper", "switches in series, to ground", "NC"),
        "floor_sensor": _End("Floor sensor", "closed to ground over a floor"),
        "limit_(.*)": _End("Limit switch", "{0}, to ground", "NC"),
        "hand_(.*)": _End("Second pole of the hand control's button", "{0}, to ground"),
        r"button_(\d)_(.*)": _End("Set of push buttons to ground", "lane {0}", "{1}"),
        "(view|oddball)": _End(switch, "{0}, optional"),
        "(?:view|show)_(.*)": _End(switch, "{0}, optional"),
        "start": _End("Source of the cue", "", "", rest),
        "stimulus_(.*)": _End("Source of the stimulus codes", "", "bit {0}", rest),
        "oled_scl": _End(f"{chip} OLED (I2C, 3.3 V)", "with pull-ups", "SCL"),
        "oled_sda": _End(f"{chip} OLED (I2C, 3.3 V)", "with pull-ups", "SDA"),
        "oled_sck": _End(oled, "", "D0"),
        "oled_mosi": _End(oled, "", "D1"),
        "oled_dc": _End(oled, "", "D/C#"),
        "oled_cs_n": _End(oled, "", "CS#"),
        "oled_reset_n": _End(oled, "", "RES#"),
        "lcd_e": _End(lcd, "R/W to ground", "E"),
        "lcd_rs": _End(lcd, "R/W to ground", "RS"),
        "lcd_cs_(.*)": _End(lcd, "R/W to ground", "{0} CS"),
        "lcd_data_(.*)": _End(lcd, "R/W to ground", "DB{0}"),
        "text_e_(.*)": _End(text, "R/W to ground", "lane {0} E"),
        "text_rs": _End(text, "R/W to ground", "each RS"),
        "text_data_(.*)": _End(text, "R/W to ground", "each DB{0}"),
        "segment_(.*)": _End("Four-digit LED display", "a transistor for each digit", "{0}", led),
        "digit_(.*)": _End("Four-digit LED display", "a transistor for each digit", "common {0}"),
        "(row|column)_(.*)": _End("LED matrix", "a driver for each line", "{0} {1}"),
        "speaker": _End("Piezo sounder"),
        "(?:lamp|led|alarm|label)_(.*)": _End("Row of LEDs to ground", "", "{0}", led),
        "(link|busy)": _End("Row of LEDs to ground", "", "{0}", led),
    }


def _end(wire: Wire, ends: dict[str, _End]) -> _End:
    """A signal that is not known here is drawn too, and named as the pin table names it."""
    for pattern, end in ends.items():
        if found := re.fullmatch(pattern, wire.name):
            words = [group.replace("_", " ") for group in found.groups()]
            return _End(
                end.name, end.place.format(*words), end.terminal.format(*words), end.fitting
            )
    name = wire.group.doc.partition(";")[0]
    return _End(name[:1].upper() + name[1:])


def _end_on_the_desk(wire: Wire, ends: dict[str, _End]) -> _End:
    if wire.group.name == "headset":
        return _FROM_THE_PC
    is_unused = use_of(wire.group) in (Use.CONTROL, Use.LOOP) or wire.group.name == "button"
    return _UNUSED if is_unused else _end(wire, ends)


def parts_of(top: Top) -> list[Part]:
    """In the order of the pin table. Every wire ends at one of them."""
    ends, parts = _ends(top.system.settings), dict[tuple[str, str], Part]()
    end_of: Callable[..., _End] = _end_on_the_desk if isinstance(top.system, Desk) else _end
    for wire in top.wires:
        end = _USB if wire.pin.startswith("uart_0:") else end_of(wire, ends)
        part = parts.setdefault((end.name, end.place), Part(end.name, end.place))
        held = None if end is _UNUSED else _HOLDS.get(pull(wire.group) or "")
        part.leads.append(Lead(wire, end.terminal, held or end.fitting))
    return list(parts.values())


def counted(top: Top) -> Iterator[tuple[str, int]]:
    """How many of each thing to find: the parts, what goes on their wires, and the power circuit."""
    parts = parts_of(top)
    free = _USB.name, _UNUSED.name
    yield from collections.Counter(part.name for part in parts if part.name not in free).items()
    fittings = (lead.fitting.value for part in parts for lead in part.leads if lead.fitting)
    yield from collections.Counter(fittings).items()
    if drive := drive_of(top):
        yield from _POWER_PARTS[drive].items()
    if drive in (Drive.SERVO, Drive.BRIDGES, Drive.CONTROLLER):
        yield "5 V converter from the battery, with its own fuse", 1
