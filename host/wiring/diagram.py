"""Draws a system on its board: each part on its wires, and below them the power circuit."""

import textwrap
from collections.abc import Iterator, Sequence

from mindgate.boards.catalog import Board
from mindgate.boards.pins import unusable
from mindgate.boards.top import Top
from mindgate.gateware.parts.desk import Desk

from .parts import Drive, Fitting, Lead, Part, drive_of, parts_of
from .power import LEFT, draw_power
from .sheet import NOTE, Align, Sheet

_CHIP, _LEAD = 4.6, 5.8
"""Half the FPGA's width, and a wire's length."""
_BOX = -LEFT - _CHIP - _LEAD
_ROW, _PULL, _LINE = 0.7, 0.65, 0.36
"""The spacing of wires, the further room that a pull resistor takes, and the height of a line of text."""
_LETTERS = 31
"""As many as a part's box holds in a line."""
_BELOW = (Fitting.HOLD_LOW, Fitting.REST_LOW, Fitting.DIVIDER, Fitting.SHIFTER)
_NOTES = {
    Fitting.DIVIDER: "Fit each divider at the FPGA's end of its wire.",
    Fitting.SHIFTER: "Each shifter is a channel of an SN74CBTD3384. Fit its 10 kΩ at the FPGA's end.",
    Fitting.REST_LOW: "Fit each input's 10 kΩ at the FPGA's end. From a 5 V source, use a divider instead.",
    Fitting.HOLD_LOW: "Fit each 470 Ω at the far end of its wire, so that it holds if the wire breaks.",
    Fitting.HOLD_HIGH: "Fit each pull-up at the far end of its wire.",
    Fitting.SERIES: "Choose each series resistor for its LED.",
}


def _title(part: Part) -> list[str]:
    room = _LETTERS - max(len(lead.terminal) for lead in part.leads)
    return [line for text in (part.name, part.place) for line in textwrap.wrap(text, room)]


def _rows(part: Part) -> tuple[list[float], float, float]:
    """Down from the top of its box: each wire, the bottom of the box, and the end of all its room."""
    depths, depth = [], 0.45
    for lead in part.leads:
        depth += _PULL * (lead.fitting is Fitting.HOLD_HIGH)
        depths.append(depth)
        depth += _ROW + _PULL * (lead.fitting in _BELOW)
    bottom = max(depths[-1] + 0.45, _LINE * len(_title(part)) + 0.35)
    return depths, bottom, max(bottom + 0.2, depth - 0.4)


def _sides(parts: Sequence[Part]) -> tuple[list[Part], list[Part]]:
    """What the FPGA senses goes on the left, and as much of the rest as evens the two out."""

    def height(some: Sequence[Part]) -> float:
        return sum(_rows(part)[2] for part in some)

    def senses(part: Part) -> bool:
        fittings = {lead.fitting for lead in part.leads}
        has_input = any(lead.wire.group.direction == "i" for lead in part.leads)
        return (has_input or Fitting.SHIFTER in fittings) and Fitting.HOLD_LOW not in fittings

    names = [part.name for part in parts]
    ordered = sorted(parts, key=lambda part: (not senses(part), names.index(part.name)))
    cuts = range(sum(map(senses, parts)), len(parts) + 1)
    cut = min(cuts, key=lambda cut: max(height(ordered[:cut]), height(ordered[cut:])) + cut / 2)
    return ordered[:cut], ordered[cut:]


def _lead(sheet: Sheet, lead: Lead, sign: int, y: float) -> None:
    wire, near, far = lead.wire, sign * _CHIP, sign * (_CHIP + _LEAD)
    label = wire.pin if wire.pin == wire.package_pin else f"{wire.pin} ({wire.package_pin})"
    sheet.text(near - sign * 0.15, y, wire.name, "left" if sign < 0 else "right")
    outwards: Align = "right" if sign < 0 else "left"
    sheet.text(near + sign * 0.15, y + 0.25, label if wire.pin else "no pin yet", outwards)
    if lead.terminal:
        sheet.text(far + sign * 0.15, y, lead.terminal, outwards, fontsize=9)
    end = far - sign * 1.6
    match lead.fitting:
        case Fitting.DIVIDER:
            sheet.in_series((far, y), (end, y), "1.8 kΩ")
            sheet.pull(end - sign * 0.2, y, "3.3 kΩ")
        case Fitting.SERIES:
            sheet.in_series((far, y), (end, y), "")
        case Fitting.SHIFTER:
            sheet.wire((far, y), (far - sign * 0.3, y))
            sheet.box((far - sign * 0.3, end), (y + 0.22, y - 0.22), "none")
            sheet.text(far - sign * 0.95, y, "shifter", "center", fontsize=9, color=NOTE)
            sheet.pull(end - sign * 0.4, y, "10 kΩ")
        case Fitting.HOLD_HIGH:
            sheet.pull(far - sign * 1.5, y, "to 3.3 V", up=True)
            end = far
        case Fitting.HOLD_LOW | Fitting.REST_LOW:
            sheet.pull(
                far - sign * 1.5, y, "470 Ω" if lead.fitting is Fitting.HOLD_LOW else "10 kΩ"
            )
            end = far
        case None:
            end = far
    sheet.wire((near, y), (end, y))


def _side(sheet: Sheet, parts: Sequence[Part], sign: int) -> float:
    """Draws the parts on the left (-1) or the right (1). Gives the lowest point."""
    top, far = 0.45, sign * (_CHIP + _LEAD)
    for part in parts:
        (depths, bottom, room), lines = _rows(part), _title(part)
        sheet.box((far, far + sign * _BOX), (top, top - bottom), "#f3f3f3")
        for number, line in enumerate(lines):
            y = top - bottom / 2 + _LINE * ((len(lines) - 1) / 2 - number)
            sheet.text(far + sign * (_BOX - 0.15), y, line, "left" if sign < 0 else "right")
        for lead, depth in zip(part.leads, depths, strict=True):
            _lead(sheet, lead, sign, top - depth)
        top -= room
    return top


def _notes(top: Top, parts: Sequence[Part]) -> Iterator[str]:
    fittings = {lead.fitting for part in parts for lead in part.leads}
    yield from (note for fitting, note in _NOTES.items() if fitting in fittings)
    names = {wire.name for wire in top.wires}
    if drive_of(top) is Drive.BRIDGES and "backward_left" not in names:
        yield "Fix M1DIR and M2DIR at the levels that turn the wheels forward."
    if "lidar_front" in names:
        yield "Lidars: 5 V, with 300 mA each to start, and their PWM pins to GND. Their TX is at 3.3 V."
    if "encoder_a_left" in names:
        yield "Encoders: A must lead B as the wheel rolls forwards, so swap them on the mirrored motor."
    if "lcd_e" in names:
        yield "KS0108: its reset needs 5 V and a fast edge, so it comes from an RC and a 74HC14."
    if any(wire.pin not in ("", wire.package_pin) for wire in top.wires):
        yield "A wire's label is its connector and pin, and then the pin of the FPGA's package."
    yield "The parts' supplies and grounds are not drawn."
    yield "This circuit has not been built: check it against your parts."


def diagram(top: Top, system: str, board: Board) -> str:
    """As SVG."""
    sheet, parts = Sheet(), parts_of(top)
    left, right = _sides(parts)
    bottom = min(_side(sheet, left, -1), _side(sheet, right, 1))
    sheet.box((-_CHIP, _CHIP), (1.6, bottom), "none")
    sheet.text(0, 1.05, "FPGA (3.3 V)", "center")
    kind = "A desk build of the" if isinstance(top.system, Desk) else "The"
    sheet.text(0, 2.3, f"{kind} {system} on {board.name}", "center", fontsize=14)
    for line, wires in enumerate(unusable(top.wires, board).values()):
        pins = ", ".join(wire.package_pin for wire in wires)
        warning = f"The signals on pins {pins} CANNOT WORK there."
        sheet.text(0, 3.1 + 0.6 * line, warning, "center", color=NOTE)
    notes: list[str] = []
    if drive := drive_of(top):
        bottom, notes = draw_power(sheet, drive, bottom)
    for line, note in enumerate([*notes, *_notes(top, parts)]):
        sheet.text(LEFT, bottom - 1.2 - 0.6 * line, note, "left")
    return sheet.svg()
