"""The rules of a chair with lidars. The pilot, the planner and the lidars' packets may do anything."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from amaranth import Cat, Mux, ResetSignal, Value

from mindgate.gateware import Stop, WheelchairSettings
from mindgate.gateware.chair.rules.swept import PAUSE_S, VERDICT_S, speeds_of
from mindgate.gateware.chair.scan.keys import BINS, TURN_S
from mindgate.gateware.chair.scan.sweep import Scales, Sweep
from mindgate.sim.physics.outline import Outline, moved
from mindgate.sim.physics.sweep import rolled_m
from mindgate.sim.reference.sweep import blocking, corner

from .formal import Proof, Spec
from .guard import Subject, at_limit

_OUTSIDE_M = 0.012


def _rule(spec: Subject) -> Any:
    return spec.controller.rules["steering" if spec.settings.self_steering else "swept"]


def _faults(spec: Subject) -> Value:
    ranges = spec.system.sensors.ranges
    return Cat(spec.system.scan.sight.faults, ranges.front_left.fault, ranges.front_right.fault)


def _watched(spec: Subject, moves: Value, ahead: Value, back: Value, turns: Value) -> None:
    """`moves` is about these faults and zones as they were, if the rule takes a cycle."""
    sight, faults, on = spec.system.scan.sight, _faults(spec), spec.on
    then: Callable[[Value], Value] = (
        (lambda each: each) if spec.settings.self_steering else spec.past
    )
    name = "A sensor that fails during a move ends it."
    at_start = spec.ghost(4, any_start=True)
    spec.m.d.sync += at_start.eq(Mux(ResetSignal(), 0, Mux(on, at_start, faults)))
    spec.invariant(name, _rule(spec).known == at_start)
    spec.implies(name, spec.past(on & (faults & ~at_start).any()), ~on)
    for reason in Stop.LIDAR_FAULT, Stop.SENSOR_FAULT:
        spec.cover_stop(name, reason)

    name = "It makes no motion towards a zone that is unknown, or whose sensor has failed."
    ends, sides = then(sight.blind_ends | sight.faults), then(sight.blind_sides | sight.faults)
    spec.implies(name, moves & ahead, ~ends[0] & ~then(faults[2:]).any())
    spec.implies(name, moves & back, ~ends[1])
    spec.implies(name, moves & turns, ~sides.any())
    spec.cover(name, moves & spec.later & ends[1] & sides.all())


def specify_steering(spec: Subject) -> Spec:
    m, rule, on, command = spec.m, _rule(spec), spec.on, spec.system.drive.command
    sweep, drive, reset = rule.sweep, spec.system.drive.response, ResetSignal()
    moves, backward = command.speed.any(), command.wheels.backward
    _watched(spec, moves, ~backward.all(), backward.any(), backward.xor() | command.trim.any())

    # What the sweep was asked and what it answered, in the two checks of a round.
    name = "The drive gets only a command that was swept and found clear, as were the wheels' own speeds."
    levels, in_command, in_wheels = Cat(sweep.left, sweep.right), rule.stage == 2, rule.stage == 3
    asked, passed = (spec.ghost(18, any_start=True) for _ in range(2))
    first, measured, both = (spec.ghost(any_start=True) for _ in range(3))
    answer = sweep.done & rule.begun
    with m.If(sweep.start & in_command):
        m.d.sync += asked.eq(levels)
    with m.If(sweep.start):
        m.d.sync += measured.eq(levels == Cat(drive.left, drive.right))
    with m.If(answer & in_command):
        m.d.sync += first.eq(sweep.clear)
    with m.If(answer & in_wheels):
        m.d.sync += [passed.eq(asked), both.eq(first & measured & sweep.clear)]
    candidate, checked = rule.candidate, rule.checked
    stands = checked.speed.any() & ~rule.holding
    top = spec.settings.top_level
    spec.invariant(name, ~(in_wheels | (in_command & rule.begun)) | (asked == speeds_of(candidate)))
    spec.invariant(name, ~(in_wheels & rule.sound) | (first & (candidate.speed <= top)))
    spec.invariant(name, ~(in_wheels & rule.begun) | measured)
    spec.invariant(name, ~stands | (both & (passed == speeds_of(checked)) & (checked.speed <= top)))
    spec.implies(name, moves, both & (passed == speeds_of(command)) & on)
    spec.cover(name, moves & spec.past(~moves & answer) & spec.later)
    spec.cover(name, ~moves & spec.past(moves & answer & ~sweep.clear) & spec.later & on)
    spec.implies(
        f"No wheel is asked for more than {spec.settings.speed(top):.2f} m/s.",
        1,
        command.speed <= top,
    )

    name = f"A verdict stands for {VERDICT_S:g} s at most."
    count, over = spec.ticks(VERDICT_S, restart=answer & in_wheels & ~reset)
    spec.invariant(name, at_limit(rule.verdict) | (count <= rule.verdict.elapsed))
    spec.implies(name, over, ~moves)
    spec.cover(name, ~moves & spec.past(moves & ~answer) & on & at_limit(rule.verdict) & spec.later)

    name = f"A move that has been held still for {PAUSE_S:g} s is over."
    count, over = spec.ticks(PAUSE_S, restart=~on | moves)
    spec.invariant(name, at_limit(rule.pause) | (count <= rule.pause.elapsed))
    spec.implies(name, spec.past(over & on), ~on)
    spec.cover_stop(name, Stop.OBSTACLE)
    return spec


def specify_menu(spec: Subject) -> Spec:
    rule, on, wheels, settings = _rule(spec), spec.on, spec.controller.command.wheels, spec.settings
    turns = Cat(wheels.make(each) for each in settings.motions if each.turns).any()
    ahead, back = (wheels.on & ~wheels.backward).any(), (wheels.on & wheels.backward).any()
    _watched(spec, on & spec.later, ahead, back | turns, turns)
    made = Cat(wheels.make(each) for each in settings.motions)
    spec.implies("It makes no other motion.", on & spec.later, made.any())

    name = "A motion runs only while its last sweep was clear."
    spec.implies(name, on & spec.later, (made & spec.past(rule.passable)).any())
    gains = (rule.passable & ~spec.past(rule.passable)).any() & spec.past(1)
    spec.implies(name, gains, spec.past(rule.sweep.done & rule.sweep.clear))
    spec.cover_stop(name, Stop.OBSTACLE)

    name = f"In a move, a verdict stands for {VERDICT_S:g} s at most."
    count, over = spec.ticks(VERDICT_S, restart=~on | rule.sweep.done)
    spec.invariant(name, at_limit(rule.verdict) | (count <= rule.verdict.elapsed))
    spec.implies(name, spec.past(over & on), ~on)
    spec.cover_stop(name, Stop.INTERLOCK, at_limit(rule.verdict))
    return spec


def specify_zones(spec: Subject) -> Spec:
    scan = spec.system.scan
    for n, (lidar, bins) in enumerate(zip(scan.lidars, scan.bins, strict=True)):
        name = f"A lidar that has given no return for {TURN_S:g} s leaves all its zones unknown."
        taken = lidar.o.valid & lidar.o.ready
        returned = spec.past(lidar.o.ready & lidar.o.payload.mm.any() & lidar.plausible)
        count, over = spec.ticks(TURN_S, restart=returned | spec.first_cycle)
        for zone, blind in (bins.end, scan.sight.blind_ends), (bins.side, scan.sight.blind_sides):
            spec.invariant(name, at_limit(zone) | (count <= zone.elapsed))
            spec.implies(name, over, blind[n])
            spec.cover(name, ~blind[n] & spec.past(blind[n]) & spec.past(taken, 2))
        name = "A lidar that is not healthy is in fault."
        spec.implies(name, ~lidar.healthy, scan.sight.faults[n])
        spec.cover(name, lidar.healthy & scan.sight.faults[n])
    return spec


def specify_sweep(settings: WheelchairSettings) -> Spec:
    sweep = Sweep(settings)
    spec, name = (
        Spec(sweep),
        "A motion is clear only once every bin and both range finders have been tried.",
    )
    which, tried = spec.ghost(10, any_start=True), spec.ghost(any_start=True)
    spec.m.d.sync += [
        which.eq(which),
        tried.eq(sweep.busy & (tried | (sweep.trying & (sweep.index == which)))),
    ]
    exists = which[:9] <= BINS
    behind = Mux(sweep.following, which <= sweep.index, which < sweep.index)
    spec.invariant(name, ~sweep.busy | ((sweep.index[:9] <= BINS) & (~(exists & behind) | tried)))
    spec.invariant(name, ~sweep.busy | sweep.trying | sweep.following | (sweep.index == 0))
    cleared = sweep.done & sweep.clear & spec.past(sweep.trying | sweep.following)
    spec.implies(name, cleared & exists, tried)
    spec.cover(name, cleared & exists)
    return spec


def proofs(subject: Callable[..., Subject], settings: WheelchairSettings) -> list[Proof]:
    def rule() -> Spec:
        def cut(chair: Any) -> list[Any]:
            swept = chair.controller.rules["steering" if settings.self_steering else "swept"]
            return [chair.controller.pilot, chair.drive, swept.sweep]

        return (specify_steering if settings.self_steering else specify_menu)(subject(cut))

    def zones() -> Spec:
        return specify_zones(
            subject(lambda chair: [chair.controller, chair.drive, *chair.scan.lidars], scan=True)
        )

    return [
        Proof("The swept outline", rule, depth=3, reach=4),
        Proof("The lidars' zones", zones, depth=3, reach=4),
        Proof("The sweep", lambda: specify_sweep(settings), depth=2, reach=3),
    ]


def _motions(settings: WheelchairSettings) -> Iterator[tuple[int, int]]:
    """Each wheel's level."""
    if settings.switched:
        turn, back = settings.turn_level(), settings.back_level * settings.reverse
        yield from ((255, 255), (-back, -back), (-turn, turn), (turn, -turn))
        return
    top = settings.top_level
    levels = sorted(
        {0, *(sign * n for n in (*range(3, top, max(1, top // 12)), top) for sign in (1, -1))}
    )
    yield from ((left, right) for left in levels for right in levels)


def posts_met(settings: WheelchairSettings) -> Iterator[str]:
    """Each motion that the sweep allows although the outline would meet a post before it stops.

    The ground that it covers is worked out apart from the gateware.
    """
    scales, outline = Scales(settings), Outline.of(settings)
    corners = outline.corners
    edges = np.linspace(corners, np.roll(corners, -1, axis=0), 25, endpoint=False).reshape(-1, 2)
    places = np.column_stack([edges, np.zeros(len(edges))])
    for left, right in _motions(settings):
        if not 0 < corner(scales, left, right) <= scales.fastest:
            continue
        faster = max(abs(left), abs(right))
        share = np.linspace(0.2, 1, 5) * rolled_m(settings, settings.speed(faster)) / faster
        turn, ahead = share * (right - left) / settings.track_m, share * (left + right) / 2
        chord = ahead * np.sinc(turn / math.tau)
        poses = np.column_stack([chord * np.cos(turn / 2), chord * np.sin(turn / 2), turn])
        posts = moved(poses[:, None], places)[..., :2].reshape(-1, 2)
        x, y = posts.T
        beyond = np.max([x - outline.front, -x - outline.rear, abs(y) - outline.half_width], axis=0)
        if not blocking(scales, (1000 * posts[beyond > _OUTSIDE_M]).round(), left, right).all():
            yield f"the wheels at {settings.speed(left):.2f} and {settings.speed(right):.2f} m/s"
