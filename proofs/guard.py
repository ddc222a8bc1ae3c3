"""The rules that hold in every system with a guard, stated from its pins and the parser's strobes.

Time is proved apart, since it needs an induction of one step and the rest needs several: one proof
shows that silence for a set time puts a timer at its limit, and another that a timer at its limit
stops the actuators.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

from amaranth import Cat, Mux, ResetSignal, Signal, Value

from mindgate.gateware import Link, Stop
from mindgate.gateware.chair.rules.swept import Swept
from mindgate.gateware.timing import TICK_HZ, Timeout

from .formal import Proof, Spec

CLOCK_HZ = 12e6
_MOST_OWED = 192
"""Samples, at 500 a second."""


def at_limit(timeout: Timeout) -> Value:
    return timeout.elapsed >= timeout.limit


class Subject(Spec):
    """A wheelchair or a bed, without its display, telemetry, parsers and detector.

    Its lidars and its sweep are left out too, unless the `scan` is asked for.
    """

    def __init__(
        self, kind: Any, settings: Any, cut: Callable[[Any], Iterable[Any]], *, scan: bool = False
    ) -> None:
        self.system = system = kind(clock_hz=CLOCK_HZ, settings=settings)
        senses, self.settings, self.controller = system.senses, settings, system.controller
        outside = [
            system.screen,
            system.reporter,
            senses.detector,
            senses.reports,
            *senses.receivers,
        ]
        outside += [getattr(system, "sensors", None), *cut(system)]
        if not scan and getattr(system, "scan", None):
            rules = self.controller.rules.values()
            outside += [system.scan, *(each.sweep for each in rules if isinstance(each, Swept))]
        super().__init__(system, outside)
        self.free += [each for each in [system.screen.fault] if isinstance(each, Signal)]
        self.gate, self.watch, self.pilot = (
            self.controller.gate,
            senses.watch,
            self.controller.pilot,
        )
        self.run, self.on, self.tick = self.gate.run, self.gate.run.any(), senses.watch.tick
        self.later = self.past(1) & ~self.past(ResetSignal())
        drive = getattr(system, "drive", None)
        self.powered = drive.powered if drive else settings.relay_levels(system.relay)
        """The actuators that the pins turn on."""

    def ticks(self, seconds: float, *, restart: Value) -> tuple[Signal, Value]:
        """A count that may start anywhere, and whether it has come to this time."""
        limit = math.ceil(seconds * TICK_HZ - 1e-9)
        count = self.ghost(range(limit + 1), any_start=True)
        self.m.d.sync += count.eq(Mux(restart, 0, count + (self.tick & (count < limit))))
        return count, count >= limit

    def cover_stop(self, name: str, reason: Stop, condition: Value | int = 1) -> None:
        ended = self.past(self.on & condition) & ~self.on & self.later
        self.cover(name, ended & (self.gate.reason == reason))


def _timeout(spec: Subject, name: str, strobe: Value, seconds: float, timeout: Timeout) -> None:
    """The count of silent cycles starts anywhere that the invariant allows, so a cover can reach a
    time-out that is millions of cycles from reset."""
    ticker, limit = spec.watch.ticker, round(seconds * CLOCK_HZ)
    cycles = spec.ghost(range(limit + 1), any_start=True)
    spec.m.d.sync += cycles.eq(Mux(strobe, 0, Mux(cycles >= limit, cycles, cycles + 1)))
    within = Mux(ticker.count < ticker.period, ticker.count, ticker.period - 1)
    spec.invariant(name, at_limit(timeout) | (cycles <= timeout.elapsed * ticker.period + within))
    spec.implies(name, cycles >= limit, at_limit(timeout))
    spec.cover(name, at_limit(timeout) & spec.past(~at_limit(timeout)) & (cycles > limit * 8 // 10))


def specify_time(spec: Subject) -> Spec:
    watch, settings, heartbeat = spec.watch, spec.settings, spec.watch.heartbeat
    for n, (link, status) in enumerate(zip(watch.links, watch.status, strict=True)):
        seconds = settings.sample_timeout_s
        name = f"A link with no sample for {seconds:g} s is lost."
        _timeout(spec, name, watch.samples[n], seconds, link.sample_timeout)
        seconds, report = settings.status_timeout_s, status.valid & status.payload.has_poor_signal
        name = f"A link with no report of contact for {seconds:g} s is overdue."
        _timeout(spec, name, report, seconds, link.status_timeout)

    name, period = "The heartbeat changes, and a tick comes, every 4 ms.", round(CLOCK_HZ / TICK_HZ)
    drive = getattr(spec.system, "drive", None)
    spec.always(
        name, (spec.system.heartbeat == heartbeat) | (drive.response.runaway if drive else 0)
    )
    beat = (heartbeat != spec.past(heartbeat)) & ~spec.first_cycle
    for strobe, late in (
        (beat, spec.past(ResetSignal())),
        (spec.past(spec.tick), spec.past(ResetSignal())),
    ):
        still = spec.ghost(range(period + 2), any_start=True)
        age = Mux(strobe | late, 0, still)
        spec.m.d.sync += still.eq(age + 1)
        spec.invariant(name, (age < period) & (age <= watch.ticker.count))
        spec.always(name, age < period)
        spec.cover(name, strobe & (still == period))
    return spec


def _headset(spec: Subject, index: int) -> tuple[dict[str, Value], Value]:
    """What can be wrong with one headset, and whether the attention in use is its own."""
    m, link, health = spec.m, spec.watch.links[index], spec.watch.health[index]
    valid, status = spec.watch.status[index].valid, spec.watch.status[index].payload
    report = valid & status.has_poor_signal
    lost, overdue = at_limit(link.sample_timeout), at_limit(link.status_timeout)

    # A reset makes the guard forget a report, and wait for a new one.
    bad = spec.ghost()
    with m.If(report):
        m.d.sync += bad.eq(status.poor_signal != 0)
    name = "A headset that is lost, overdue or in bad contact is shown so."
    spec.lemma(name, ~bad | (health.poor_signal != 0) | overdue)
    spec.implies(name, lost | overdue | bad, health.link != Link.GOOD)

    # The last attention that came with good contact; 0 once contact or status has failed.
    fresh, known = spec.ghost(8), spec.ghost()
    with m.If(Mux(report, status.poor_signal != 0, bad | overdue)):
        m.d.sync += [fresh.eq(0), known.eq(1)]
    with m.Elif(valid & status.has_attention):
        m.d.sync += [fresh.eq(status.attention), known.eq(1)]
    name = "Attention counts only if it came with good contact."
    spec.implies(name, known, (health.attention == 0) | (health.attention == fresh))

    wrong = {
        "A lost link": lost,
        "An overdue report": overdue,
        "Bad contact": bad,
        "A lack of attention readings": known & (fresh == 0),
    }
    used = spec.past(~lost & ~overdue & ~bad & (health.attention != 0))
    return wrong, used & (spec.gate.command.attention == spec.past(health.attention))


def specify_hazards(spec: Subject) -> Spec:
    gate, on, estop, reset = spec.gate, spec.on, spec.system.estop, ResetSignal()
    request, wanted = gate.command.request, gate.command.request.any()
    spec.always("An actuator is on only while the guard runs it.", (spec.powered & ~gate.run) == 0)
    spec.implies("A reset stops it.", spec.past(reset), ~on)
    name = "The guard runs only what was asked for."
    spec.implies(name, on & ~spec.first_cycle, gate.run == spec.past(request))
    name, starts = "Only a fresh command starts it.", on & ~spec.past(on) & spec.past(1, 2)
    spec.implies(name, starts, spec.past(~wanted & ~reset, 2))
    spec.cover(name, starts & spec.powered.any())

    headsets, sources = zip(*(_headset(spec, n) for n in range(len(gate.health))), strict=True)
    name = "The attention in use is that of a healthy headset."
    spec.implies(name, (gate.command.attention != 0) & ~spec.first_cycle, Cat(sources).any())
    unfit = [Cat(wrong.values()).any() for wrong in headsets]
    calm = wanted & ~reset & ((gate.barred == Stop.NONE) | ~on)
    name = "The emergency stop stops it within 4 cycles."
    spec.rule(name, estop, on, calm=calm & ~Cat(unfit).any())
    for name, cause in headsets[0].items():
        # These are registers, a cycle behind the parser, which leaves three cycles of the four.
        name += " stops it within 4 cycles, unless another headset is healthy."
        spec.rule(name, cause & Cat(unfit).all(), on, calm=calm & ~estop, deadline=3)
    if len(unfit) == 2:
        on_one = Cat(spec.past(on & unfit[0] & ~unfit[1], n) for n in range(8)).all()
        spec.cover("It runs on one headset of two.", on_one)
    if isinstance(unseen := spec.system.screen.fault, Signal):
        spec.implies(name := "A display that has failed stops it.", spec.past(unseen), ~on)
        spec.cover_stop(name, Stop.DISPLAY_FAULT)
    return spec


def specify_slow_link(spec: Subject) -> Spec:
    name, behind, reached = "A link that falls 0.38 s behind stops it, as a lost one does.", [], []
    for link, sample in zip(spec.watch.links, spec.watch.samples, strict=True):
        owed = spec.ghost(range(_MOST_OWED + 2), any_start=True)
        due = owed + Mux(spec.tick & (owed < _MOST_OWED), 2, 0)
        afresh = ResetSignal() | (link.health.link == Link.LOST)
        spec.m.d.sync += owed.eq(Mux(afresh, 0, due - (sample & (due > 0))))
        spec.invariant(name, (link.owed == owed) & (owed <= _MOST_OWED + 1))
        behind.append(spec.past(owed >= _MOST_OWED, 3))
        reached.append(spec.past(owed < _MOST_OWED, 3))
    spec.implies(name, Cat(behind).all(), ~spec.on)
    spec.cover_stop(name, Stop.STATUS_OVERDUE, Cat(reached).all() & spec.past(1, 3))
    return spec


def specify_power_on(spec: Subject) -> Spec:
    name, command = "From power-on it is off until a fresh command.", spec.gate.command
    commanded, wanted = spec.ghost(), command.request.any()
    fresh = wanted & spec.past(~wanted & (command.hazard == Stop.NONE))
    spec.m.d.sync += commanded.eq((commanded | fresh) & ~ResetSignal())
    spec.implies(name, ~commanded, ~spec.on)
    spec.cover(name, spec.on & commanded & spec.past(~commanded))
    return spec


def proofs(subject: Callable[..., Subject]) -> list[Proof]:
    def untrusted(specify: Callable[[Subject], Spec]) -> Callable[[], Spec]:
        return lambda: specify(subject(lambda system: [system.controller.pilot]))

    power_on = untrusted(specify_power_on)
    return [
        Proof("Hazards", untrusted(specify_hazards), depth=8, reach=14),
        Proof("Time", untrusted(specify_time), depth=2, reach=4),
        Proof("A slow link", untrusted(specify_slow_link), depth=5, reach=6),
        Proof("Power-on", power_on, depth=8, reach=4, reaching=power_on),
    ]
