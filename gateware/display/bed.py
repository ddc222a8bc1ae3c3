"""What the bed's display says, and where. The wave has the last three rows."""

from amaranth import Mux, Value

from ..control.bed import BedPhase, BedPilot
from .common import BIG_WIDTH, CUE, headset_fields, note_field
from .text import Field

HEADLINES = {
    BedPhase.BLOCKED: "STOPPED",
    BedPhase.ASLEEP: "ASLEEP",
    BedPhase.WAKING: "READY...",
    BedPhase.BEFORE_RAISE: "NEXT: ▲",
    BedPhase.RAISE: "▲ RAISE ▲",
    BedPhase.BEFORE_LOWER: "NEXT: ▼",
    BedPhase.LOWER: "▼ LOWER ▼",
}


def main_view(
    *, assist: bool, pilot: BedPilot, health: Value, eye: Value, reason: Value
) -> list[Field]:
    act = "BLINK TWICE" if assist else "BLINK"
    hints = ["", "BLINK TWICE TO WAKE", "BLINK ON EACH CUE", ""]
    hints += [f"{act} TO RAISE", f"{act} TO STOP", f"{act} TO LOWER", f"{act} TO STOP"]
    by_value = {phase.value: text for phase, text in HEADLINES.items()}
    headlines = [by_value.get(value, "").center(BIG_WIDTH) for value in range(8)]
    return [
        *headset_fields([health], eye),
        note_field(
            2,
            hints,
            pilot.phase,
            hazard=pilot.command.hazard,
            reason=Mux(pilot.phase == BedPhase.WAKING, 0, reason),
        ),
        Field(3, 0, [*headlines, CUE], Mux(pilot.cue, len(headlines), pilot.phase), big=True),
    ]
