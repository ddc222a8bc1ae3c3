"""What the display of a chair that steers itself says, beside its map."""

from collections.abc import Sequence
from typing import Any

from amaranth import Cat, Mux, Value

from ..chair.controller import Offer
from ..chair.guide.offers import BEARINGS, Notice, degrees
from ..chair.menu import SMALL_TURN, Manoeuvre
from ..chair.pilot import Phase
from ..control.stop import Stop
from ..headset.link import Health, Link
from ..logic import lookup
from .common import LINK_WORDS, note_field
from .text import Field, Inverse, label, number
from .wheelchair import hints

MAP_CELLS, _WIDTH, _BIG = 10, 11, 5
"""The cells that the map takes, and the small and the big characters that fit there."""
_MANOEUVRES = {
    Manoeuvre.NUDGE: ("NUDGE", "▲ 15 CM"),
    Manoeuvre.BACK: ("BACK", "▼ 30 CM"),
    Manoeuvre.CRAWL: ("CLOSE", "▲ UP TO IT"),
}
_NOTICES = {
    Notice.PARK: ("PARK", "MORE MOVES"),
    Notice.TURNING_LEFT: ("◀TURN", "ON THE SPOT"),
    Notice.TURNING_RIGHT: ("TURN▶", "ON THE SPOT"),
    Notice.BACKING: ("BACK", "▼ REVERSING"),
}
_PHASES = {Phase.BLOCKED: "STOP", Phase.ASLEEP: "SLEEP", Phase.WAKING: "READY", Phase.SIDE: "READY"}


def _turn(to_left: float) -> str:
    return f"◀ {to_left:.0f}°" if to_left > 0 else f"{-to_left:.0f}° ▶"


def _way(bearing: int) -> tuple[str, str]:
    turn = degrees(bearing)
    if turn in (0, 180):
        return ("ABOUT", "▼ TURN") if turn else ("AHEAD", "▲")
    return "LEFT" if turn > 0 else "RIGHT", _turn(turn)


def _manoeuvre(kind: Manoeuvre, right: bool) -> tuple[str, str]:
    turn = SMALL_TURN if kind == Manoeuvre.SMALL_TURN else 90
    return _MANOEUVRES.get(kind, ("TURN", _turn(-turn if right else turn)))


def guide_view(*, offer: Offer, health: Sequence[Any], level: Value) -> list[Field]:
    """The headset at the top, the offer in the middle, and the speed and a note below."""
    phase, guidance, cue = offer.phase, offer.guidance, offer.prompt.cue
    kinds = [*Manoeuvre, Manoeuvre.NONE, Manoeuvre.NONE]
    offers = [
        *map(_way, range(BEARINGS)),
        *(_manoeuvre(kind, right) for kind in kinds for right in (False, True)),
        *(_NOTICES.get(each, ("", "")) for each in (*Notice, Notice.NONE, Notice.NONE)),
        *((_PHASES.get(each, ""), "") for each in Phase),
        *[("BLINK", "")] * 16,
    ]
    opening = guidance.notice == Notice.OPENING
    noticed = (guidance.notice != Notice.NONE) & ~opening
    shown = Mux(
        offer.manoeuvre != Manoeuvre.NONE,
        Cat(offer.choice.right, offer.manoeuvre, 1),
        Mux(noticed, 32 | Value.cast(guidance.notice), guidance.bearing),
    )
    shown = Mux(
        lookup(Value.cast(phase), [p in _PHASES for p in Phase]), 40 | Value.cast(phase), shown
    )
    # A cue to confirm is the question itself, light on dark, so the rider sees what it is for.
    asks = (phase == Phase.CONFIRM) | opening
    words = [word.center(_BIG) for word, _ in offers]
    states = "", "GOING", "CARRY ON?", "OPENING?", "CONFIRM?"
    state = Mux(
        phase == Phase.DRIVE,
        Mux(opening, 3, 1),
        Mux(phase == Phase.CONFIRM, 4, Mux(offer.resuming & (phase == Phase.ANGLE), 2, 0)),
    )
    # The reason for a stop stays up until the rider has begun to choose.
    resting = (phase == Phase.ASLEEP) | (phase == Phase.SIDE) | (phase == Phase.ANGLE)
    resting &= (phase != Phase.ANGLE) | offer.resuming | (guidance.bearing == 0)
    best = Health(Mux(health[0].link == Link.GOOD, health[0], health[-1]))
    return [
        label(1, MAP_CELLS, "ATT"),
        number(1, MAP_CELLS + 3, best.attention),
        Field(1, MAP_CELLS + 7, [LINK_WORDS[link] for link in Link], best.link),
        Field(2, MAP_CELLS, [each.center(_WIDTH) for each in states], state),
        Field(
            3,
            MAP_CELLS,
            [*words, *map(Inverse, words)],
            Cat(Mux(cue & ~asks, 48, shown)[:6], cue),
            big=True,
        ),
        Field(5, MAP_CELLS, [detail.center(_WIDTH) for _, detail in offers], shown[:6]),
        label(6, MAP_CELLS + 4, "SPD"),
        number(6, MAP_CELLS + 8, level),
        note_field(
            7,
            hints(assist=True),
            Mux(opening, Phase.CONFIRM.value, Value.cast(phase)),
            hazard=offer.prompt.hazard,
            reason=Mux(resting, offer.prompt.reason, Stop.NONE),
        ),
    ]
