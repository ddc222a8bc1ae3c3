"""The rules that hold in every system with a guard, stated from its pins and the parser's strobes.

Time is proved apart, since it needs an induction of one step and the rest needs several:
`add_time_rules` shows that silence for a set time puts a timer at its limit, and `add_guard_rules`
that a timer at its limit stops the actuators.
"""

from amaranth import Cat, Mux, ResetSignal

from mindgate.gateware import Link, Stop
from mindgate.gateware.timing import TICK_HZ


def at_limit(timeout):
    return timeout._count >= timeout._limit


def add_timeout_rule(spec, name, strobe, seconds, clock_hz, timeout, ticker):
    """The count of silent cycles starts anywhere that the invariant allows, so a cover can reach a
    time-out that is millions of cycles from reset."""
    limit, period = round(seconds * clock_hz), ticker._period
    cycles = spec.ghost(range(limit + 1), any_start=True)
    spec.m.d.sync += cycles.eq(Mux(strobe, 0, Mux(cycles >= limit, cycles, cycles + 1)))
    counted = timeout._count * period + Mux(ticker._count < period, ticker._count, period - 1)
    spec.invariant(f"{name}: the timer is not behind", at_limit(timeout) | (cycles <= counted))
    spec.implies(f"{name}: times out", cycles >= limit, at_limit(timeout))
    spec.cover(name, at_limit(timeout) & spec.past(~at_limit(timeout)) & (cycles > limit * 9 // 10))


def add_time_rules(spec, system, clock_hz):
    guard, settings = system._senses.guard, system.settings
    for link, receiver in zip(guard._links, system._senses.receivers, strict=True):
        sample = receiver.raw.valid & receiver.raw.ready
        report = receiver.status.valid & receiver.status.payload.has_poor_signal
        for name, strobe, seconds, timeout in [
            ("samples", sample, settings.sample_timeout_s, link._sample_timeout),
            ("status", report, settings.status_timeout_s, link._status_timeout),
        ]:
            add_timeout_rule(spec, name, strobe, seconds, clock_hz, timeout, guard._ticker)

    period = round(clock_hz / TICK_HZ)
    still = spec.ghost(range(period + 2), any_start=True)
    beat = (system.heartbeat != spec.past(system.heartbeat)) & ~spec.first_cycle
    age = Mux(beat | spec.past(ResetSignal()), 0, still)
    spec.m.d.sync += still.eq(age + 1)
    spec.invariant("the heartbeat is on time", (age < period) & (age <= guard._ticker._count))
    spec.cover("a heartbeat", beat & (still == period))


def _headset(spec, index, senses):
    """What can be wrong with one headset, by name."""
    m, guard, receiver = spec.m, senses.guard, senses.receivers[index]
    link, status = guard._links[index], receiver.status.payload
    report = receiver.status.valid & status.has_poor_signal
    lost, overdue = at_limit(link._sample_timeout), at_limit(link._status_timeout)
    health = guard.health[index]

    # A reset makes the guard forget a report, and wait for a new one.
    bad = spec.ghost()
    with m.If(report):
        m.d.sync += bad.eq(status.poor_signal != 0)
    spec.implies("bad contact is remembered", bad, (health.poor_signal != 0) | overdue)

    spec.implies("an unfit headset is shown so", lost | overdue | bad, health.link != Link.GOOD)

    # The last attention that came with good contact; 0 once contact or status has failed.
    fresh, known = spec.ghost(8), spec.ghost()
    with m.If(Mux(report, status.poor_signal != 0, bad | overdue)):
        m.d.sync += [fresh.eq(0), known.eq(1)]
    with m.Elif(receiver.status.valid & status.has_attention):
        m.d.sync += [fresh.eq(status.attention), known.eq(1)]
    spec.implies("attention is fresh", known, (health.attention == 0) | (health.attention == fresh))

    wrong = {
        "no samples": lost,
        "status overdue": overdue,
        "bad contact": bad,
        "no attention": known & (fresh == 0),
    }
    used = spec.past(~lost & ~overdue & ~bad & (health.attention != 0))
    return wrong, used & (guard.command.attention == spec.past(health.attention))


def add_guard_rules(spec, system):
    """Gives whether a command stands that none of these rules bars."""
    senses, guard = system._senses, system._senses.guard
    reset, request = ResetSignal(), guard.command.request
    pins = ~system.relay if system.settings.relay_active_low else system.relay
    spec.always("the pins follow the guard", (pins & ~guard.run) == 0)
    on = guard.run.any()
    wanted = request.any()

    spec.implies("reset stops", spec.past(reset), ~on)
    spec.implies("only what was asked for", on & ~spec.first_cycle, guard.run == spec.past(request))
    starts = on & ~spec.past(on) & spec.past(1, 2)
    spec.implies("only a fresh command starts", starts, spec.past(~wanted & ~reset, 2))
    spec.cover("a start", starts & pins.any())

    headsets, sources = zip(
        *(_headset(spec, n, senses) for n in range(len(senses.receivers))),
        strict=True,
    )
    spec.implies(
        "speed is set by a healthy headset",
        (guard.command.attention != 0) & ~spec.first_cycle,
        Cat(sources).any(),
    )
    unfit = [Cat(wrong.values()).any() for wrong in headsets]
    calm = wanted & ~reset & ((guard.barred == Stop.NONE) | ~on)
    spec.rule("emergency stop", system.estop, on, calm=calm & ~Cat(unfit).any())
    for name, cause in headsets[0].items():
        # These are registers, a cycle behind the parser, which leaves three cycles of the four.
        spec.rule(name, cause & Cat(unfit).all(), on, calm=calm & ~system.estop, deadline=3)
    if len(unfit) == 2:
        on_one = Cat(spec.past(on & unfit[0] & ~unfit[1], n) for n in range(8)).all()
        spec.cover("runs on one headset of two", on_one)
    return wanted & ~reset & ~system.estop & ~Cat(unfit).any()


def add_power_on_rule(spec, guard):
    """From configuration, where registers do have their initial values."""
    commanded = spec.ghost()
    wanted = guard.command.request.any()
    fresh = wanted & spec.past(~wanted & (guard.command.hazard == Stop.NONE))
    spec.m.d.sync += commanded.eq((commanded | fresh) & ~ResetSignal())
    spec.implies("off until a fresh command", ~commanded, guard.run == 0)
    spec.cover("a start from configuration", guard.run.any())
