"""The lower half of the diagram: what takes an actuator's power away without the FPGA's help."""

import functools
from collections.abc import Callable, Mapping, Sequence

import schemdraw.elements as elm

from .parts import Drive
from .sheet import NOTE, Sheet

LEFT = -16.6
_WATCHDOG = "1Q of the SN74AHCT123A"
_TIMING = "SN74AHCT123A: 1A to GND, 1CLR to 5 V, 220 kΩ from 5 V to 1Rext/Cext, 100 nF from there to 1Cext."

Coils = Mapping[int, Sequence[str]]
"""The coils that each gate of the SN74AHCT08 switches. The second gate is like the first."""
_EACH_WHEEL: Coils = {1: ["Left brake relay", "Left parking brake"]}
_ONE_BRAKE_PIN: Coils = {1: ["Left brake relay"], 3: ["Left parking brake", "Right parking brake"]}

Drawn = tuple[float, list[str]]
"""The lowest point of a circuit, and its notes."""


def _transistor(sheet: Sheet, y: float, name: str, gate: str, resistor: str | None) -> float:
    """Its drain is at (5, y). Gives the height of its source."""
    fet = sheet.add(elm.NFet().theta(0).anchor("drain").at((5, y)))
    sheet.text(4.8, y - 0.75, name, "right")
    sheet.wire(fet.gate, (9.5, fet.gate[1]))
    if resistor:
        sheet.pull(7.5, fet.gate[1], resistor)
    sheet.text(9.7, fet.gate[1], gate, "left")
    return float(fet.source[1])


def _to_ground(sheet: Sheet, y: float, gate: str) -> None:
    source = _transistor(sheet, y, "IRLZ44N", gate, "10 kΩ")
    sheet.add(elm.Ground().at((5, source)).theta(0))


def _coils(sheet: Sheet, y: float, names: Sequence[str]) -> None:
    """Coils in parallel, with their diode. Their supply comes to (-2, y), and they end at (5, y)."""
    for row, name in enumerate(names):
        sheet.add(elm.Inductor2().endpoints((-2, y - 1.2 * row), (2, y - 1.2 * row)).label(name))
        for x in (-2, 2):
            sheet.dot(x, y - 1.2 * row)
    low = y - 1.2 * len(names)
    for x in (-2, 2):
        sheet.wire((x, y), (x, low))
    sheet.add(elm.Diode().endpoints((2, low), (-2, low)))
    sheet.text(0, low - 0.6, "Freewheel diode", "center", color=NOTE)
    sheet.wire((2, y), (5, y))


def _stop(sheet: Sheet, y: float) -> None:
    """From (-10.5, y) to (-2, y)."""
    sheet.add(elm.Fuse().endpoints((-10.5, y), (-7.5, y)).label("Coil fuse"))
    sheet.add(elm.Switch(nc=True).endpoints((-7.5, y), (-3.5, y)).label("Stop, contact 2"))
    sheet.wire((-3.5, y), (-2, y))


def _contactor(sheet: Sheet, y: float, source: str, name: str, load: str) -> float:
    """Gives the height of its coil."""
    coil = y - 3.2
    sheet.text(LEFT, y, source, "left")
    sheet.add(elm.Fuse().endpoints((-14, y), (-10.5, y)).label("Main fuse"))
    sheet.wire((-10.5, y), (-2, y))
    sheet.add(elm.Switch().endpoints((-2, y), (2, y)).label(name))
    sheet.wire((2, y), (9.5, y))
    sheet.text(9.7, y, f"Supply of {load}", "left")
    for x in (-10.5, -2, 2):
        sheet.dot(x, y)
        sheet.wire((x, y), (x, coil if x < -2 else y - 1))
    sheet.add(elm.Diode().endpoints((2, y - 1), (-2, y - 1)))
    sheet.text(0, y - 1.6, "Return diode", "center", color=NOTE)
    _stop(sheet, coil)
    _coils(sheet, coil, ["Contactor's coil"])
    _to_ground(sheet, coil, _WATCHDOG)
    return coil


def _motor(sheet: Sheet, y: float, outputs: Sequence[str]) -> None:
    """The brake relay gives the motor to its driver, or shorts it."""
    relay = sheet.add(elm.SwitchSpdt2().theta(0).anchor("a").at((-2, y)))
    rest, driven, low = relay.b, relay.c, y - 2.4
    sheet.text(-1.4, y - 1.0, "Brake relay", "center")
    sheet.text(rest[0] + 0.2, rest[1] + 0.3, "NC", "left", fontsize=9)
    sheet.text(driven[0] + 0.2, driven[1] + 0.3, "NO", "left", fontsize=9)
    sheet.add(elm.Motor().endpoints((-8, y), (-2, y)).label("Left motor", loc="bottom"))
    sheet.wire(driven, (9.5, driven[1]))
    sheet.text(9.7, driven[1], outputs[0], "left")
    # The blade is drawn on the upper contact, so the resistor goes over the top.
    sheet.wire(rest, (0.5, rest[1]), (0.5, y + 1.4))
    sheet.add(elm.Resistor().endpoints((-8, y + 1.4), (0.5, y + 1.4)).label("Braking resistor"))
    sheet.dot(-8, y)
    sheet.wire((-8, y + 1.4), (-8, low), (9.5, low))
    sheet.text(9.7, low, outputs[1], "left")


def _logic_supply(sheet: Sheet, y: float) -> None:
    """From the battery's line at (-10.5, y - 1.6), which the emergency stop leaves on."""
    sheet.dot(-10.5, y - 1.6)
    sheet.wire((-10.5, y - 1.6), (-10.5, y), (-7.5, y))
    sheet.add(elm.Fuse().endpoints((-7.5, y), (-3.5, y)).label("Logic fuse"))
    sheet.wire((-3.5, y), (-2, y))
    sheet.box((-2, 2), (y + 0.4, y - 0.4), "#f3f3f3")
    sheet.text(0, y, "5 V converter", "center")
    sheet.wire((2, y), (9.5, y))
    sheet.text(9.7, y, "The board and the 5 V parts", "left")


def _braked(
    sheet: Sheet, y: float, coils: Coils, driver: str, outputs: Sequence[str], *notes: str
) -> Drawn:
    _logic_supply(sheet, y)
    above = _contactor(sheet, y - 1.6, "Battery +", "Contactor, Albright SW80", driver)
    y = above - 3.4
    for gate, names in coils.items():
        sheet.dot(-3.5, above)
        sheet.wire((-3.5, above), (-3.5, y), (-2, y))
        _coils(sheet, y, names)
        _to_ground(sheet, y, f"{gate}Y of the SN74AHCT08")
        above, y = y, y - 2.2 - 1.2 * len(names)
    _motor(sheet, y - 1.6, outputs)
    *others, last = (f"{gate}B" for gate in sorted({2, *coils}))
    inputs = f"{', '.join(others)} and {last} to 1Q of the SN74AHCT123A"
    return y - 4, [f"SN74AHCT08: {inputs}, and its unused inputs to GND.", *notes]


def _bridges(sheet: Sheet, y: float, coils: Coils = _EACH_WHEEL) -> Drawn:
    return _braked(
        sheet,
        y,
        coils,
        "the Pololu Dual G2",
        ("M1A of the Pololu Dual G2", "M1B"),
        "Pololu Dual G2: M1SLP and M2SLP to 5 V, and never to the FPGA. Asleep, it lets the motors coast.",
        "The right wheel's circuit is like that of 1Y, on 2Y, M2A and M2B. The relay is drawn at rest.",
    )


def _controller(sheet: Sheet, y: float) -> Drawn:
    return _braked(
        sheet,
        y,
        _EACH_WHEEL,
        "the motor controller",
        ("The controller's left output", "Its other terminal"),
        "Each DAC0832 drives the controller through an op-amp. Set dac_neutral to where that stops.",
        "The right wheel's brakes are like the left's, on 2Y. The relay is drawn at rest.",
    )


def _switches(sheet: Sheet, y: float) -> Drawn:
    sheet.text(LEFT, y, "Supply of the coils +", "left")
    sheet.wire((-12.4, y), (-10.5, y))
    _stop(sheet, y)
    _coils(sheet, y, ["Coil of relay 1"])
    source = _transistor(sheet, y, "Transistor", "coil_1", None)
    sheet.dot(5, shared := source - 1.4)
    sheet.wire((5, source), (5, shared), (3, shared))
    sheet.text(2.8, shared, "The other coils' transistors", "right")
    _to_ground(sheet, shared, _WATCHDOG)

    rows = [shared - 3.6 - 1.1 * number for number in range(4)]
    for number, row in enumerate(rows, 1):
        sheet.text(-7.7, row, f"Connector pin {number}", "right")
        sheet.add(elm.Switch().endpoints((-7.5, row), (-2, row)))
        sheet.text(-4, row + 0.3, f"Relay {number}", "left", fontsize=9)
    sheet.wire((-2, rows[0]), (-2, rows[3]))
    for x, row in (-2, rows[1]), (-2, rows[2]), (5, rows[2]):
        sheet.dot(x, row)
    sheet.add(elm.Switch().endpoints((-2, rows[2]), (5, rows[2])).label("Common relay"))
    sheet.wire((9.5, rows[2]), (5, rows[2]), (5, rows[3]), (9.5, rows[3]))
    sheet.text(9.7, rows[2], "Connector pin 8 (0 V)", "left")
    sheet.text(9.7, rows[3], "Connector pin 5 (detect)", "left")
    return rows[3], [
        "The other four coils are like the first. Only contacts touch the chair, so the two share no ground.",
        "The connector is the R-net Omni2's: check it, and the order of the directions, against your chair's.",
    ]


def _bed(sheet: Sheet, y: float) -> Drawn:
    coil = _contactor(sheet, y, "DC supply +", "Contactor", "the bed's actuator")
    return coil - 2, [
        "The contactor is drawn for an actuator on low-voltage DC, and not for the mains."
    ]


def _track(sheet: Sheet, y: float) -> Drawn:
    coil = _contactor(sheet, y, "DC supply +", "Contactor", "the lanes' relays")
    return coil - 2, [
        "Put a fast-recovery diode across each lane, with its cathode to the positive rail."
    ]


_CIRCUITS: dict[Drive, Callable[[Sheet, float], Drawn]] = {
    Drive.SERVO: functools.partial(_bridges, coils=_ONE_BRAKE_PIN),
    Drive.BRIDGES: _bridges,
    Drive.CONTROLLER: _controller,
    Drive.SWITCHES: _switches,
    Drive.BED: _bed,
    Drive.TRACK: _track,
}


def draw_power(sheet: Sheet, drive: Drive, top: float) -> Drawn:
    bottom, notes = _CIRCUITS[drive](sheet, top - 2)
    return bottom, [_TIMING, *notes]
