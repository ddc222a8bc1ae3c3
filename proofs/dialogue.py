"""The pilot and the guard together. The blink detector and the planner may do anything.

Answers and gaps are counted here, from the blinks and the cue, and owe nothing to the pilot's score.
"""

from collections.abc import Callable
from typing import Any

from amaranth import Cat, Mux, ResetSignal, Value

from mindgate.gateware import Bed, Stop
from mindgate.gateware.chair.guide.guide import Guide
from mindgate.gateware.control.limits import LONGEST_RUN_S, SILENCE_S
from mindgate.gateware.dialogue.challenge import ANSWER, CREDIT, MISS
from mindgate.gateware.dialogue.consent import Step
from mindgate.gateware.timing import ticks

from .formal import Proof, Spec
from .guard import Subject, at_limit


def interrupted(spec: Subject) -> Value:
    """What withdraws consent: a hazard, the hand control, a reset, or the end of a run."""
    command, reset = spec.gate.command, ResetSignal()
    ended = spec.past(spec.on) & ~spec.on if spec.settings.assist else command.halted
    causes = (command.hazard != Stop.NONE) | reset | ended
    if isinstance(spec.system, Bed):
        # A reset clears the pins' synchroniser, and is a cause in itself.
        lost = spec.past(reset) | spec.past(reset, 2)
        causes |= spec.past(spec.system.hand != 0b11, 2) & ~lost
    return causes


def _ticked(spec: Subject, blink: Value, held: Value, *, any_start: bool = True) -> Value:
    """A blink counts at the next tick."""
    waiting = spec.ghost(any_start=any_start)
    spec.m.d.sync += waiting.eq((waiting | blink) & ~spec.tick & ~ResetSignal())
    (spec.invariant if any_start else spec.lemma)("No blink is lost or made up.", held == waiting)
    return spec.tick & (waiting | blink)


def _since(spec: Subject, blink: Value, window: int, elapsed: Value) -> Value:
    since = spec.ghost(range(window + 1), any_start=True)
    counted = Mux(blink, 0, since + (spec.tick & (since < window)))
    spec.m.d.sync += since.eq(Mux(ResetSignal(), window, counted))
    spec.invariant("The gap between blinks is timed.", (since <= window) & (elapsed == since))
    return since


def specify_choice(spec: Subject, *, any_start: bool) -> Spec:
    m, pilot, cues, bed = spec.m, spec.pilot, spec.settings.cues, isinstance(spec.system, Bed)
    consent, invariant = pilot.consent, spec.invariant if any_start else spec.lemma
    name = f"Nothing moves until {cues} cues for that same choice have been answered, with no hazard since."
    choice = pilot.lowering if bed else Cat(pilot.choice, pilot.manoeuvre)
    if isinstance(pilot, Guide):
        # The way that it shows turns as the chair does.
        choice = consent.entry
    blink = _ticked(
        spec, pilot.blink & spec.system.senses.merge.blink, consent.held, any_start=any_start
    )

    counted = spec.ghost(range(16), any_start=any_start)
    answers = Mux((choice != spec.past(choice)) & ~spec.first_cycle, 0, counted)
    m.d.sync += counted.eq(
        Mux(interrupted(spec), 0, answers + (blink & pilot.cue & (answers < 15)))
    )

    confirming, going = consent.step == Step.CONFIRM, consent.step == Step.GO
    earned = (consent.challenge.score <= CREDIT + ANSWER * answers) & (
        consent.challenge.score >= MISS
    )
    invariant(name, ~confirming | (earned & ~spec.on))
    invariant(name, ~going | (answers >= cues))
    moves = spec.powered.any() & ~spec.first_cycle
    spec.implies(name, moves, spec.past(answers) >= cues)
    spec.cover(name, moves & spec.past(confirming, 2))
    nearly = spec.past(confirming & (answers == cues - 1), 2) & spec.past(interrupted(spec))
    spec.cover("A hazard undoes the answers.", nearly & consent.awake & (answers == 0))
    if bed:
        paused = spec.on & ~spec.powered.any()
        spec.cover("A pause ends.", moves & spec.past(paused))
        by_hand = spec.past(paused & (spec.system.hand != 0b11), 3)
        spec.cover("The hand control ends a pause.", by_hand & ~consent.awake)
    return spec


def specify_ends(spec: Subject) -> Spec:
    """The guard's `run` spans the bed's pauses, and a new one takes a new choice."""
    limits = spec.controller.attendant.limits
    longest_s = min(LONGEST_RUN_S, getattr(spec.settings, "run_limit_s", LONGEST_RUN_S))
    blink = spec.system.senses.merge.blink
    for name, strobe, seconds, timer, reason in [
        ("Every run ends within {:g} s.", ~spec.on, longest_s, limits.run_timer, Stop.RUN_LIMIT),
        (
            "A run ends {:g} s after the last blink.",
            blink,
            SILENCE_S,
            limits.silence_timer,
            Stop.NO_RESPONSE,
        ),
    ]:
        name = name.format(seconds)
        count, over = spec.ticks(seconds, restart=strobe)
        spec.invariant(name, at_limit(timer) | (count <= timer.elapsed))
        spec.implies(name, spec.past(over & spec.on), ~spec.on)
        spec.cover_stop(name, reason)
    return spec


def specify_bursts(spec: Subject) -> Spec:
    m, consent, settings, on, reset = (
        spec.m,
        spec.pilot.consent,
        spec.settings,
        spec.on,
        ResetSignal(),
    )
    rest, confirming, going = (consent.step == Step[each] for each in ("REST", "CONFIRM", "GO"))
    name, heard = "A move gets every blink.", spec.system.senses.merge.blink
    spec.implies(name, spec.gate.command.request.any(), spec.pilot.blink == heard)
    blink, window = _ticked(spec, spec.pilot.blink, consent.held), ticks(settings.stop_s)
    since = _since(spec, blink, window, consent.since.elapsed)
    pair = blink & (since < window)

    name = f"Two blinks within {settings.stop_s:g} s stop every move."
    spec.implies(name, spec.past(pair, 2), ~on)
    spec.cover_stop(name, Stop.BLINK, spec.past(pair & (since == window - 1)))
    name = f"Neither a move nor the menu after one begins within {settings.stop_s:g} s of a blink."
    moved = spec.ghost(any_start=True)
    m.d.sync += moved.eq(~reset & (going | (moved & consent.awake)))
    spec.invariant(name, ~moved | consent.moved)
    starts = going & spec.past(~going)
    offers = (consent.step == Step.MENU) & spec.past(rest & moved)
    spec.implies(name, starts, spec.past((since == window) & ~blink))
    spec.implies(name, offers, spec.past(since == window))
    for condition in starts, offers, rest & spec.past(rest & moved & pair):
        spec.cover(name, condition)

    # Whether the last blink came outside every cue, and whether it made a pair with one that did.
    name = "An answer that makes a pair with a stray blink starts nothing."
    uncued, paired = spec.ghost(any_start=True), spec.ghost(any_start=True)
    with m.If(reset):
        m.d.sync += [uncued.eq(0), paired.eq(0)]
    with m.Elif(blink):
        m.d.sync += [uncued.eq(confirming & ~consent.cue), paired.eq(pair & uncued)]
    spec.invariant(name, (~uncued | consent.strayed) & (~paired | consent.paired))
    spec.implies(name, starts, ~paired)
    spec.cover(
        name, paired & (consent.challenge.score == spec.past(consent.challenge.score) - ANSWER)
    )

    # Time in the menu or in a hazard, since it woke or last moved.
    name, patience = "A loss of contact does not keep it awake.", ticks(settings.sleep_after_s)
    blocked = (consent.hazard != Stop.NONE) | consent.dismiss
    renewed = (going | (consent.step == Step.WAKING)) & ~blocked
    counts = spec.tick & (blocked | (consent.step == Step.MENU))
    idle = spec.ghost(range(patience + 1), any_start=True)
    m.d.sync += idle.eq(Mux(renewed | reset, 0, idle + (counts & (idle < patience))))
    spec.invariant(name, (idle <= consent.idle.elapsed) & (idle <= patience))
    spent = spec.past(blocked & (idle == patience))
    spec.implies(name, spent, ~consent.awake)
    spec.cover(name, spent & spec.past(consent.awake))
    unseen = spec.past(spec.controller.rider.unseen)
    spec.implies("It asks nothing of a rider whose display has failed.", unseen, ~consent.awake)
    return spec


def specify_call(spec: Subject) -> Spec:
    m, call, pilot, settings = spec.m, spec.controller.attendant.call, spec.pilot, spec.settings
    heard, reset, pin = spec.system.senses.merge.blink, ResetSignal(), spec.system.call
    moving, hazard = spec.gate.command.request.any(), spec.gate.command.hazard
    name = "The call for help never asks during a move, and the pilot hears no answer to it."
    spec.implies(name, moving, ~call.asking)
    spec.implies(name, call.cue | ~heard, ~pilot.blink)
    spec.cover(name, call.cue & heard)

    name = f"There is no call until {settings.call_cues} of its cues have been answered."
    blink, answers = _ticked(spec, heard, call.held), spec.ghost(range(16), any_start=True)
    m.d.sync += answers.eq(
        Mux(call.asking & ~reset, answers + (blink & call.cue & (answers < 15)), 0)
    )
    earned = (call.challenge.score <= CREDIT + ANSWER * answers) & (call.challenge.score >= MISS)
    spec.invariant(name, ~call.open | earned)
    comes = pin & spec.past(~pin) & ~spec.first_cycle
    spec.implies(name, comes, spec.past(answers) >= settings.call_cues)
    for each in Stop.EMERGENCY_STOP, Stop.NO_ATTENTION:
        spec.cover(name, comes & spec.past(hazard == each, 2))

    # The blinks of a burst are counted here, whatever the pilot is doing.
    name, asleep = "Four quick blinks put the pilot to sleep.", pilot.consent.step == Step.ASLEEP
    window = ticks(settings.double_blink_s)
    quick, burst = (
        _since(spec, blink, window, call.window.elapsed) < window,
        spec.ghost(2, any_start=True),
    )
    with m.If(reset | call.asking):
        m.d.sync += burst.eq(0)
    with m.Elif(blink):
        m.d.sync += burst.eq(Mux(quick, burst + (burst < 3), 1))
    spec.invariant(name, call.count == burst)
    fourth = blink & quick & (burst == 3) & ~reset
    spec.implies(name, spec.past(call.asking), asleep)
    spec.implies(name, spec.past(fourth & ~moving, 2) & ~spec.past(moving), asleep)
    spec.cover(name, spec.past(fourth & pilot.cue & pilot.awake, 2) & asleep)

    name, ends = (
        "Only a carer ends a call, by the emergency stop or a reset.",
        ~pin & spec.past(pin),
    )
    released = spec.past(hazard == Stop.EMERGENCY_STOP, 2) & spec.past(
        hazard != Stop.EMERGENCY_STOP
    )
    by_reset = spec.past(reset) | spec.past(reset, 2)
    spec.implies(name, ends & spec.past(1, 2), released | by_reset)
    spec.cover(name, ends & released & ~by_reset)
    return spec


def proofs(subject: Callable[..., Subject], settings: Any) -> list[Proof]:
    def whole() -> Subject:
        return subject(
            lambda system: [
                system.senses.merge,
                getattr(system.controller.pilot, "steersman", None),
            ]
        )

    if not settings.assist:
        return []
    # A move is seconds from configuration, so its covers start wherever the invariants hold.
    choice = Proof(
        "A confirmed choice",
        lambda: specify_choice(whole(), any_start=False),
        depth=5,
        reach=8,
        reaching=lambda: specify_choice(whole(), any_start=True),
    )
    return [
        choice,
        Proof("The end of every run", lambda: specify_ends(whole()), depth=2, reach=4),
        Proof("Stopping by blinks", lambda: specify_bursts(whole()), depth=4, reach=4),
        *[Proof("The call for help", lambda: specify_call(whole()), depth=5, reach=5)]
        * settings.call,
    ]
