"""Where and why a ride failed, in a sentence."""

import collections
from collections.abc import Sequence

from ..physics.chair import Chair, Touch
from ..riders.driver import Driver
from ..riders.traveller import Traveller
from .base import Event


def _place(x: float, y: float) -> str:
    return f"x = {x:.2f} m, y = {y:.2f} m"


def _touch(touch: Touch, events: Sequence[Event], *, lidars: bool) -> str:
    before = [e for e in events if e["kind"] in ("move", "stop") and e["t"] <= touch.t]
    last: Event = before[-1] if before else {}
    if "reason" in last:
        why = f"because the stop for {last['reason'].replace('_', ' ')} came too late"
    elif lidars:
        why = "because the lidars did not find it in the way"
    elif last.get("manoeuvre") == "crawl":
        why = "because a crawl ignores the range finders"
    else:
        why = "because the range finders did not find it in the way"
    return (
        f"At {touch.t:.0f} s the chair's {touch.part} touched a wall at {_place(touch.x, touch.y)}, "
        f"at {touch.speed_m_s:.2f} m/s, {why}."
    )


def explain(
    chair: Chair, rider: Driver | Traveller | None, events: Sequence[Event], now: float
) -> str | None:
    """None for a ride that did not fail."""
    here = _place(chair.x, chair.y)
    if chair.fell_at is not None:
        return (
            f"At {chair.fell_at:.0f} s a wheel went over a drop near {here}, as nothing stopped it."
        )
    if chair.touches:
        return _touch(chair.touches[0], events, lidars=isinstance(rider, Traveller))
    if not rider or rider.arrived or rider.idle:
        return None
    if rider.trapped:
        return f"At {now:.0f} s the rider gave up at {here}, as no move led on from there."
    reasons = collections.Counter(e["reason"] for e in events if e["kind"] == "stop")
    why = "with no stop so far"
    for reason, count in reasons.most_common(1):
        why = f"with {count} of its {reasons.total()} stops for {reason.replace('_', ' ')}"
    progress = f"{rider.progress.metres:.1f} m along the route"
    return f"The time ran out after {now:.0f} s at {here}, {progress}, {why}."
