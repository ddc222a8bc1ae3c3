"""The chair's own rules. The pilot, the range finders and the drive's speed may do anything."""

import functools
from collections.abc import Callable
from typing import Any

from amaranth import Array, Cat, Mux, ResetSignal, Value

from mindgate.gateware import Link, Stop, WheelchairSettings
from mindgate.gateware.chair.geometry import FRONT, SENSORS
from mindgate.gateware.chair.menu import BACK_M, CRAWL_S, Manoeuvre
from mindgate.gateware.chair.motion import BOTH_WHEELS, Motion
from mindgate.gateware.chair.rules.manoeuvres import SETTLE_S, SLACK_S
from mindgate.gateware.chair.stopping import Limit, stopping_table
from mindgate.gateware.io.ping import NO_ECHO_CM
from mindgate.gateware.timing import TICK_HZ

from . import drives, loops, scan
from .formal import Proof, Spec
from .guard import Subject, at_limit


def _readings(spec: Subject, place: str) -> list[Any]:
    """Those from which this place of the space is worked out."""
    places = FRONT if place == "ahead" else [place.replace("beside", "corner")]
    ranges = spec.system.sensors.ranges
    return [ranges[each] for each in places if each in SENSORS[spec.settings.sensors]]


def _too_near(spec: Subject, limit: Limit) -> Value:
    """A reading broke the limit, so long ago that the motion must be over now."""
    settings, readings = spec.settings, _readings(spec, limit.place)
    lag = settings.surrounded + (limit.place not in SENSORS[14])

    def under(cm: Value | int) -> Value:
        return Cat((each.cm < cm) & (each.cm < NO_ECHO_CM) for each in readings).any()

    if isinstance(limit.cm, tuple):
        across = round(100 * settings.width_m) * ("beside" in limit.place)
        needed = Array(cm + across if cm else 0 for cm in limit.cm)
        needed = needed[spec.controller.now.level]
        cm = [spec.past(each.cm, lag - 1) for each in readings]
        near = Cat((each < needed) & (each < NO_ECHO_CM) for each in cm).any()
        return spec.past(near & spec.past(1, lag - 1), 3)
    if limit.excused_cm is None:
        return spec.past(under(limit.cm), lag + 2)
    far = ~under(limit.cm + limit.excused_cm) & (under(NO_ECHO_CM) | (not settings.surrounded))
    return spec.past(spec.past(far) & under(limit.cm), lag + 2) & spec.past(spec.on, 2)


def specify_clearance(spec: Subject) -> Spec:
    settings, wheels, level = (
        spec.settings,
        spec.controller.command.wheels,
        spec.controller.now.level,
    )
    # The proofs of the crawl and of the loops show when a rule excuses.
    unexcused = ~spec.past(Cat(rule.excuses for rule in spec.controller.rules.values()).any())
    too_near, known = functools.cache(functools.partial(_too_near, spec)), []
    for row in stopping_table(settings):
        on = (wheels.backward == row.motion.backward) & (wheels.on == row.on)
        words = row.words.capitalize()
        known.append(on)
        name = f"{words}: a reading under its limit stops it within 4 cycles."
        near = Cat(map(too_near, row.limits)).any()
        spec.implies(name, near & unexcused, ~on)
        spec.cover(name, near & spec.past(on) & spec.later & (spec.gate.reason == Stop.OBSTACLE))

        name = f"{words}: a fault of a sensor that it needs stops it."
        fault = Cat(
            each.fault for limit in row.limits for each in _readings(spec, limit.place)
        ).any()
        spec.implies(name, spec.past(fault), ~on)
        spec.cover_stop(name, Stop.SENSOR_FAULT, on)
        if settings.abilities.sets_speed and row.top_level < 255:
            name = f"{words}: it is stopped above {settings.speed(row.top_level):.2f} m/s."
            spec.implies(name, spec.past(level > row.top_level), ~on)
            spec.cover_stop(name, Stop.INTERLOCK, on & (level > row.top_level))
    spec.implies("It makes no other motion.", spec.on & spec.later, Cat(known).any())

    if settings.assist and not settings.surrounded:
        at_wall = spec.past(1, 9) & spec.past(~spec.on, 4) & wheels.make(Motion.PIVOT_LEFT)
        at_wall &= Cat(
            spec.past(spec.system.sensors.ranges.front_left.cm == 2, n) for n in range(9)
        ).all()
        spec.cover("It can turn from a wall.", at_wall)
    return spec


def specify_restart(spec: Subject) -> Spec:
    """A reset forgets what is owed, but then no headset is in use until it has reported."""
    name, on = (
        "After a stop, it does not start until each headset has reported its contact.",
        spec.on,
    )
    for n, status in enumerate(spec.watch.status):
        report, owed = status.valid & status.payload.has_poor_signal, spec.ghost()
        spec.m.d.sync += owed.eq((on | (owed & ~report)) & ~ResetSignal())
        spec.lemma(name, ~owed | spec.controller.rules["restart"].lock.unheard[n])
        waiting = spec.past(owed & ~on & (spec.watch.health[n].link == Link.GOOD))
        spec.implies(name, waiting, ~on)
        spec.cover(
            name, waiting & spec.past(spec.gate.command.request.any() & ~spec.gate.command.halted)
        )
        spec.cover(name, on & spec.past(owed & report & ~on, 2))
    return spec


def _directions(spec: Subject) -> None:
    rule, backward = spec.controller.rules["directions"], spec.controller.command.wheels.backward
    on, reset, dead_s = spec.on, ResetSignal(), spec.settings.dead_time_s
    changes = (backward != spec.past(backward)) & spec.later
    name = f"A wheel's direction changes only after {dead_s:g} s at rest."
    rested, enough = spec.ticks(dead_s, restart=on | reset)
    spec.invariant(name, spec.past(reset) | enough | (rule.rest.elapsed <= rested))
    spec.implies(name, changes, spec.past(enough & ~on) & ~on)
    spec.cover(name, changes)

    name = f"A direction is steady for {SETTLE_S:g} s before its wheel is powered."
    steady, settled = spec.ticks(SETTLE_S + 1 / TICK_HZ, restart=changes)
    with spec.m.If(changes):
        spec.m.d.sync += steady.eq(spec.tick)
    with spec.m.If(reset):
        spec.m.d.sync += steady.eq(-1)
    spec.invariant(name, (settled & ~changes) | (rule.settle.elapsed <= Mux(changes, 0, steady)))
    spec.implies(name, on & ~spec.past(on) & spec.later, settled)
    spec.cover_stop(name, Stop.INTERLOCK, spec.pilot.backward != backward)


def specify_manoeuvres(spec: Subject) -> Spec:
    settings, on, wheels = spec.settings, spec.on, spec.controller.command.wheels
    rule, timed = spec.controller.rules["manoeuvres"], {}
    crawl = (spec.pilot.manoeuvre == Manoeuvre.CRAWL) & settings.abilities.sets_speed
    spec.implies(
        "Of the manoeuvres, only the crawl passes the stop distances.", rule.excuses, crawl
    )
    if settings.reverse:
        _directions(spec)
        back_s = settings.roll_s(BACK_M, settings.back_level) + SLACK_S
        timed["Backing up"] = wheels.backward == BOTH_WHEELS, back_s
    if settings.abilities.sets_speed:
        name = f"The crawl goes straight ahead, at no more than {settings.creep_m_s:g} m/s."
        slow = spec.controller.now.level <= int(255 * settings.creep_m_s / settings.top_speed_m_s)
        spec.implies(name, on & spec.past(crawl), wheels.make(Motion.FORWARD) & spec.past(slow))
        spec.cover_stop(name, Stop.INTERLOCK, crawl & ~slow)
        spec.cover(name, on & spec.past(spec.controller.rules["clearance"].barred == Stop.OBSTACLE))
        timed["The crawl"] = crawl, CRAWL_S + SLACK_S
    for what, (active, seconds) in timed.items():
        name, (count, over) = (
            f"{what} ends within {seconds:.1f} s.",
            spec.ticks(seconds, restart=~on),
        )
        spec.invariant(name, at_limit(rule.moving) | (count <= rule.moving.elapsed))
        spec.implies(name, spec.past(over & active & on), ~on)
        spec.cover_stop(name, Stop.RUN_LIMIT, active)
    return spec


def proofs(subject: Callable[..., Subject], settings: WheelchairSettings) -> list[Proof]:
    def untrusted(specify: Callable[[Subject], Spec], *, drive: bool = False) -> Callable[[], Spec]:
        def cut(chair: Any) -> list[Any]:
            controller = chair.controller
            return [
                controller.pilot,
                controller.governor,
                controller.steering,
                None if drive else chair.drive,
            ]

        return lambda: specify(subject(cut))

    found = [
        Proof("The drive", untrusted(drives.specify, drive=True), depth=4, reach=5),
    ]
    if settings.lidars:
        found += scan.proofs(subject, settings)
    else:
        found.insert(
            0, Proof("The stopping table", untrusted(specify_clearance), depth=6, reach=10)
        )
    if not settings.assist:
        found.append(Proof("Restarting", untrusted(specify_restart), depth=3, reach=6))
    if settings.manoeuvres and (settings.reverse or settings.abilities.sets_speed):
        found.append(Proof("Manoeuvres", untrusted(specify_manoeuvres), depth=3, reach=4))
    if settings.bumper or settings.floor_sensor:
        found.append(Proof("The loops", untrusted(loops.specify), depth=3, reach=4))
    return found
