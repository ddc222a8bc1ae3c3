"""The parts of the picture that systems share."""

from collections.abc import Sequence

from amaranth import Mux, Value

from ..control.guard import Stop
from ..headset.link import Link
from .text import WIDTH, Field, Inverse, label, number

BIG_WIDTH = WIDTH // 2
CUE = Inverse("BLINK!".center(BIG_WIDTH))

LINK_WORDS = {
    Link.LOST: "LOST",
    Link.OVERDUE: "LATE",
    Link.BAD_CONTACT: "POOR",
    Link.GOOD: "  OK",
}
STOP_WORDS = {stop: stop.name.replace("_", " ") for stop in Stop}


def headset_fields(health: Sequence[Value], eyes: Value) -> list[Field]:
    """A heading, and under it a row for each headset."""
    fields = [label(0, 1, "ATT MTT SIG EYE")]
    for index, (headset, eye) in enumerate(zip(health, eyes, strict=True)):
        row = index + 1
        fields += [
            label(row, 0, str(row)),
            number(row, 1, headset.attention),
            number(row, 5, headset.meditation),
            number(row, 9, headset.poor_signal),
            Field(row, 14, ["-", "●"], eye),
            Field(row, 17, [LINK_WORDS[link] for link in Link], headset.link),
        ]
    return fields


def note_field(
    row: int, hints: Sequence[str], hint: Value, *, hazard: Value, reason: Value
) -> Field:
    """A line that gives the hazard, or else the reason for the last stop, or else `hints[hint]`."""
    stops = [f"STOP: {word}".center(WIDTH) for word in STOP_WORDS.values()]
    stops += [""] * (16 - len(stops))
    stop = Mux(hazard == Stop.NONE, reason, hazard)
    unremarkable = (stop == Stop.NONE.value) | (stop == Stop.RESET.value)
    strings = [*stops, *(text.center(WIDTH) for text in hints)]
    return Field(row, 0, strings, Mux(unremarkable, 16 | Value.cast(hint), stop))
