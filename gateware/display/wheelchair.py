"""What the wheelchair's display says, and where."""

from collections.abc import Mapping, Sequence

from amaranth import Cat, Mux, Value

from ..control.guard import Stop
from ..control.pilot import ANGLES, SIDE_ONLY, Phase, Pilot
from ..io.ping import NO_ECHO_CM
from .common import BIG_WIDTH, CUE, headset_fields, note_field
from .text import Field, label, number

LAMPS = ("ready", "awake", "asking", "left", "right", *(round(angle) for angle in ANGLES[1:]))

_RANGES = {
    "front_left": ("FL", 6, 0),
    "front_right": ("FR", 6, 7),
    "left": ("LL", 7, 0),
    "right": ("RR", 7, 7),
}


def headline(phase: Phase, angle: int, right: bool) -> str:
    """The large line in the middle. A choice sits on its own side of the display."""
    fixed = {
        Phase.BLOCKED: "STOPPED",
        Phase.ASLEEP: "ASLEEP",
        Phase.WAKING: "READY...",
        Phase.DRIVE: "▲ GOING ▲",
    }
    if phase in fixed:
        return fixed[phase].center(BIG_WIDTH)
    mark = "?" if phase == Phase.CONFIRM else ""
    if angle == 0 and phase != Phase.ANGLE:
        return f"▲ AHEAD{mark}".center(BIG_WIDTH)
    text = ("RIGHT" if right else "LEFT") if angle >= SIDE_ONLY else f"{ANGLES[angle]:g}°{mark}"
    arrow = 2 if phase == Phase.TURN else 1
    return f"{text} {'▶' * arrow}".rjust(BIG_WIDTH) if right else f"{'◀' * arrow} {text}"


def _hints(assist: bool) -> list[str]:
    act = "BLINK TWICE" if assist else "BLINK"
    hints = {
        Phase.ASLEEP: "BLINK TWICE TO WAKE",
        Phase.WAKING: "BLINK ON EACH CUE",
        Phase.SIDE: f"{act} TO PICK",
        Phase.ANGLE: f"{act} TO PICK",
        Phase.CONFIRM: "BLINK ON EACH CUE",
        Phase.TURN: f"{act} TO STOP",
        Phase.DRIVE: f"{act} TO STOP",
    }
    return [hints.get(phase, "") for phase in Phase]


def lamps(pilot: Pilot) -> Value:
    """The menu on `LAMPS`, for a chair with no display. Ahead is left and right together."""
    phase, choice = pilot.phase, pilot.choice
    awake = phase.as_value() >= Phase.SIDE.value
    ahead = choice.angle == 0
    entry = Cat(
        ahead | ~choice.right, ahead | choice.right, *(choice.angle == n for n in range(1, 6))
    )
    return Cat(
        phase != Phase.BLOCKED,
        awake,
        (phase == Phase.WAKING) | (phase == Phase.CONFIRM),
        Mux(awake, entry, 0),
    )


def main_view(
    *,
    assist: bool,
    pilot: Pilot,
    health: Sequence[Value],
    eyes: Value,
    reason: Value,
    ranges: Mapping[str, Value],
    run: Value,
    level: Value,
) -> list[Field]:
    """Headsets on top, the menu in the middle, ranges and motors below."""
    headlines = [
        headline(phase, angle, right)
        for phase in Phase
        for right in (False, True)
        for angle in range(8)
    ]
    select = Mux(pilot.cue, len(headlines), Cat(pilot.choice, pilot.phase))
    resting = (pilot.phase == Phase.ASLEEP) | (pilot.phase == Phase.SIDE)
    fields = [
        *headset_fields(health, eyes),
        Field(3, 0, [*headlines, CUE], select, big=True),
        note_field(
            5,
            _hints(assist),
            pilot.phase,
            hazard=pilot.command.hazard,
            reason=Mux(resting, reason, Stop.NONE),
        ),
        label(6, 14, "MOT"),
        Field(6, 18, ["OFF", "L -", "- R", "L R"], run),
        label(7, 14, "SPD"),
        number(7, 18, level),
    ]
    readings = [*(f"{cm:3}" for cm in range(NO_ECHO_CM)), "---", "ERR"]
    for name, reading in ranges.items():
        text, row, cell = _RANGES[name]
        shown = Mux(reading.fault, NO_ECHO_CM + 1, reading.cm)
        fields += [label(row, cell, text), Field(row, cell + 3, readings, shown)]
    return fields
