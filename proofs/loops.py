"""The bumper's loop and the floor sensor's.

Motions are four bits here: the wheels that turn forwards, and then those that turn backwards.
"""

import math

from amaranth import Cat, Mux, ResetSignal, Value

from mindgate.gateware import Stop
from mindgate.gateware.chair.motion import Wheels
from mindgate.gateware.timing import TICK_HZ

from .formal import Spec
from .guard import Subject, at_limit

_FORWARDS, _BACKWARDS = 0b0011, 0b1100


def _opposite(ways: Value) -> Value:
    return Cat(ways[2:4], ways[:2])


def _straight(ways: Value) -> Value:
    return ways[:2].all() | ways[2:4].all()


def _loop(spec: Subject, key: str) -> None:
    settings, on, past, now = spec.settings, spec.on, spec.past, spec.controller.now
    loop, floor, spins = (
        spec.controller.rules[key],
        key == "floor_sensor",
        settings.abilities.pivots_spin,
    )
    what, is_open = key.replace("_", " "), loop.is_open
    name = f"An open loop of the {what} bars all but a retreat, until it has been closed for 0.5 s."
    spec.implies(name, past(getattr(spec.system, key), 2), is_open)
    clear = ~is_open & at_limit(loop.steady)
    spec.implies(name, past(is_open) & spec.later, ~clear)
    spec.cover_stop(name, loop.reason)
    retreats, is_out = on & past(~clear), on & past(is_open)
    if not (settings.backs or spins):
        spec.always(name, ~retreats & ~loop.excuses)
        return

    def motion(wheels: Wheels) -> Value:
        ahead = wheels.on & ~wheels.backward
        return Cat(ahead, (wheels.on.any().replicate(2) if spins else wheels.on) & ~ahead)

    moves, level, started = on & ~now.drive.resting, now.drive.reached, past(1)
    last, running = loop.last.as_value(), motion(now.running)
    known, spent, centimetre = loop.known_cm, loop.spent_cm, loop.odometer.reached

    # None of these is excused by a reset.
    name = f"A retreat from the {what} is the last motion reversed, even after a reset."
    kept = Mux(past(clear & moves), past(running), past(last))
    spec.implies(name, started & past(last.any() | floor), last == kept)
    danger = past(Mux(last.any(), last, 0 if floor else Mux(loop.behind, _BACKWARDS, _FORWARDS)))
    spec.implies(name, retreats, running == _opposite(danger))
    spec.cover(name, past(ResetSignal()) & last.any() & spent.any())
    spec.cover(name, is_out & (past(last == 0) | floor))

    name = f"A retreat from the {what} goes at most 3 cm beyond the ground just covered."
    fresh = clear & moves & ((running != last) | loop.met)
    spec.implies(
        name, started, known <= Mux(past(fresh), 3, past(known) + past(centimetre & clear))
    )
    used = past(spent) + past(centimetre & ~clear & (spent < 100))
    spec.implies(name, started & ~past(fresh), spent >= used)
    whole = max(256, round(255 * TICK_HZ / settings.top_speed_m_s / 100))
    rolled = spec.ghost(16, any_start=True)
    more = rolled - Mux(centimetre, whole, 0) + Mux(spec.tick & moves, level, 0)
    spec.m.d.sync += rolled.eq(Mux(ResetSignal(), 0, more))
    spec.invariant(name, rolled == loop.odometer.covered)
    spec.always(name, centimetre == (rolled >= whole))
    spec.implies(name, is_out, past(spent < known))
    away, slow_m_s = (
        running == _opposite(last),
        max(settings.creep_m_s, settings.switch_reverse_m_s * spins),
    )
    slow = level <= round(255 * slow_m_s / settings.top_speed_m_s)
    spec.cover_stop(name, loop.reason, away & slow & (spent == known))

    after_run, after_other = (
        math.ceil(100 * settings.overrun_m(each)) + 6
        for each in (settings.top_level, max(settings.back_level, settings.turn_level()))
    )
    name = (
        f"A retreat from the {what} is no faster than {slow_m_s:g} m/s, and ends within "
        f"{after_run} cm, or {after_other} cm after a manoeuvre."
    )
    longest = Mux(danger == _FORWARDS if floor else _straight(danger), after_run, after_other)
    spec.implies(name, retreats, past(slow))
    spec.implies(name, is_out, past(spent) < longest)
    short = (spent < known) & (spent < after_other)
    spec.cover_stop(name, loop.reason, away & short & ~slow)
    spec.cover_stop(name, loop.reason, away & slow & (spent < known))

    name = f"Of the retreats from the {what}, only that from a turn passes the stop distances."
    undoes = ~clear & ~_straight(last) & (motion(now.asked) == _opposite(last))
    spec.implies(name, loop.excuses, undoes & short)
    if settings.lidars:
        spec.always(name, ~loop.excuses)
    else:
        held = past(spec.controller.rules["clearance"].barred == Stop.OBSTACLE)
        spec.cover(name, is_out & held & past(undoes))
    if floor:
        name = "For 1 m after it leaves an edge, an open floor loop allows nothing."
        flees = clear & moves & loop.met & away & _straight(last)
        stays = loop.fleeing & (known < 100) & ~(clear & on & (running != last))
        spec.implies(name, past(~clear & moves), loop.met)
        spec.implies(name, past(flees & (running != last)) | past(stays), loop.fleeing)
        spec.implies(name, past(loop.fleeing), ~retreats)
        spec.cover_stop(name, loop.reason, loop.fleeing & away & short)


def specify(spec: Subject) -> Spec:
    for key in "bumper", "floor_sensor":
        if getattr(spec.settings, key):
            _loop(spec, key)
    return spec
