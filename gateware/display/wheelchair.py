"""What the wheelchair's display says, and where."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Mux, Value

from ..chair.controller import Offer
from ..chair.geometry import SENSORS
from ..chair.menu import ANGLES, SIDE_ONLY, SMALL_TURN, Manoeuvre
from ..chair.pilot import Phase
from ..chair.settings import ChairSettings
from ..control.stop import Stop
from ..io.ping import NO_ECHO_CM
from .common import BIG_WIDTH, CUE, headset_fields, note_field
from .text import Field, Inverse, label, number

LAMPS = ("ready", "awake", "asking", "left", "right", *(round(angle) for angle in ANGLES[1:]))

_RANGES = {
    "front_left": ("FL", 6, 0),
    "front_right": ("FR", 6, 7),
    "left": ("LL", 7, 0),
    "right": ("RR", 7, 7),
}


def headline(phase: Phase, angle: int, right: bool, *, assist: bool = False) -> str:
    """The large line in the middle. A choice sits on its own side of the display."""
    fixed = {
        Phase.BLOCKED: "STOPPED",
        Phase.ASLEEP: "ASLEEP",
        Phase.WAKING: "READY...",
        Phase.DRIVE: "▲ GOING ▲",
    }
    if assist:
        fixed[Phase.SIDE] = fixed[Phase.WAKING]
    if phase in fixed:
        return fixed[phase].center(BIG_WIDTH)
    mark = "?" if phase == Phase.CONFIRM else ""
    if angle == 0 and (assist or phase != Phase.ANGLE):
        return f"▲ AHEAD{mark}".center(BIG_WIDTH)
    text = ("RIGHT" if right else "LEFT") if angle >= SIDE_ONLY else f"{ANGLES[angle]:g}°{mark}"
    arrow = 2 if phase == Phase.TURN else 1
    return f"{text} {'▶' * arrow}".rjust(BIG_WIDTH) if right else f"{'◀' * arrow} {text}"


def manoeuvre_headline(phase: Phase, manoeuvre: Manoeuvre, right: bool) -> str:
    """The same for a manoeuvre, and for a run that offers a correction, whose manoeuvre is `NONE`."""
    if manoeuvre == Manoeuvre.NONE:
        return ("  GOING ▶" if right else "◀ GOING  ").center(BIG_WIDTH)
    mark, going = "?" if phase == Phase.CONFIRM else "", phase in (Phase.TURN, Phase.DRIVE)
    if manoeuvre in (Manoeuvre.TURN, Manoeuvre.SMALL_TURN):
        text = f"TURN{mark}" if manoeuvre == Manoeuvre.TURN else f"{SMALL_TURN}°{mark}"
        arrow = 2 if going else 1
        return f"{text} {'▶' * arrow}".rjust(BIG_WIDTH) if right else f"{'◀' * arrow} {text}"
    sign = "▼" if manoeuvre == Manoeuvre.BACK else "▲"
    return f"{sign} {manoeuvre.name}{f' {sign}' if going else mark}".center(BIG_WIDTH)


def _add_manoeuvres(
    settings: ChairSettings, offer: Offer, headlines: list[str], select: Value
) -> Value:
    """Adds their lines, from the next multiple of 64 so that no adder is needed. Gives the select."""
    headlines += [""] * (-len(headlines) % 64)
    first, kinds = len(headlines), [*Manoeuvre, Manoeuvre.NONE, Manoeuvre.NONE]
    offered, asked, going = (
        [manoeuvre_headline(phase, kind, right) for kind in kinds for right in (False, True)]
        for phase in (Phase.ANGLE, Phase.CONFIRM, Phase.DRIVE)
    )
    headlines += [*offered, *asked, *going, *(Inverse(line.ljust(BIG_WIDTH)) for line in asked)]
    phase, plain = offer.phase, offer.manoeuvre == Manoeuvre.NONE
    moving = ((phase == Phase.TURN) | (phase == Phase.DRIVE)) & ~offer.prompt.cue
    state = Mux(phase == Phase.CONFIRM, Cat(1, offer.prompt.cue), Cat(0, moving))
    shown = ~plain & (moving | (phase == Phase.ANGLE) | (phase == Phase.CONFIRM))
    if settings.corrections:
        shown |= moving & (phase == Phase.DRIVE)
    right = Mux(plain, offer.offers_right, offer.choice.right)
    return Mux(shown, first | Cat(right, offer.manoeuvre, state), select)


def hints(*, assist: bool) -> list[str]:
    act = "BLINK TWICE" if assist else "BLINK"
    words = {
        Phase.ASLEEP: "BLINK TWICE TO WAKE",
        Phase.WAKING: "BLINK ON EACH CUE",
        Phase.SIDE: "BLINK TO PICK",
        Phase.ANGLE: "BLINK TO PICK",
        Phase.CONFIRM: "BLINK ON EACH CUE",
        Phase.TURN: f"{act} TO STOP",
        Phase.DRIVE: f"{act} TO STOP",
    }
    return [*(words.get(phase, "") for phase in Phase), "BLINK TO CARRY ON"]


def lamps(offer: Offer, *, assist: bool) -> Value:
    """The menu on `LAMPS`, for a chair with no display. Ahead is left and right together.

    All are lit while the call for help asks.
    """
    phase, choice = offer.phase, offer.choice
    awake = Value.cast(phase) >= Phase.SIDE.value
    first_entry = Phase.ANGLE if assist else Phase.SIDE
    ahead = choice.angle == 0
    entry = Cat(
        ahead | ~choice.right, ahead | choice.right, *(choice.angle == n for n in range(1, 6))
    )
    lit = Cat(
        phase != Phase.BLOCKED,
        awake,
        (phase == Phase.WAKING) | (phase == Phase.CONFIRM),
        Mux(Value.cast(phase) >= first_entry.value, entry, 0),
    )
    return Mux(offer.prompt.asking, -1, lit)


def main_view(
    *,
    settings: ChairSettings,
    offer: Offer,
    health: Sequence[Value],
    eyes: Value,
    ranges: Any,
    unread: Value,
    run: Value,
    level: Value,
) -> list[Field]:
    """Headsets on top, the menu in the middle, ranges and motors below."""
    assist = settings.assist
    lines = {
        phase: [headline(phase, n & 7, n >= 8, assist=assist) for n in range(16)] for phase in Phase
    }
    headlines = [line for phase in Phase for line in lines[phase]]
    select = Cat(offer.choice, offer.phase)
    resting = (offer.phase == Phase.ASLEEP) | (offer.phase == Phase.SIDE)
    if assist:
        # A cue to confirm is the question itself, light on dark, so the rider sees what it is for.
        cue = Mux(offer.phase == Phase.CONFIRM, Cat(offer.choice, 0), 16)
        select = Mux(offer.prompt.cue, len(headlines) | cue, select)
        headlines += [*(Inverse(line.ljust(BIG_WIDTH)) for line in lines[Phase.CONFIRM]), CUE]
        resting |= (offer.phase == Phase.ANGLE) & (offer.choice.angle == 0)
    if settings.manoeuvres or settings.corrections:
        select = _add_manoeuvres(settings, offer, headlines, select)
        resting &= (offer.phase != Phase.ANGLE) | (offer.manoeuvre == Manoeuvre.NONE)
    carry_on = offer.resuming & (offer.phase == Phase.ANGLE)
    fields = [
        *headset_fields(health, eyes),
        Field(3, 0, headlines, select, big=True),
        note_field(
            5,
            hints(assist=assist),
            Mux(carry_on, len(Phase), Value.cast(offer.phase)),
            hazard=offer.prompt.hazard,
            reason=Mux(resting, offer.prompt.reason, Stop.NONE),
        ),
        label(6, 14, "MOT"),
        Field(6, 18, ["OFF", "L -", "- R", "L R"], run),
        label(7, 14, "SPD"),
        number(7, 18, level),
    ]
    places = SENSORS[settings.sensors]
    readings = [*(f"{cm:3}" for cm in range(NO_ECHO_CM)), "---", *[""] * 3, "ERR", ""]
    for name in filter(places.__contains__, _RANGES):
        reading, (text, row, cell) = ranges[name], _RANGES[name]
        # In a fault the reading is 0.
        shown = reading.cm | Mux(reading.fault, NO_ECHO_CM + 4 | unread[places.index(name)], 0)
        fields += [label(row, cell, text), Field(row, cell + 3, readings, shown)]
    return fields
