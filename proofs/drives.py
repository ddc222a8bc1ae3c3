"""From the controller's command to the pins."""

from amaranth import Cat, Mux, ResetSignal, Value

from mindgate.gateware import Stop
from mindgate.gateware.chair.drives.motors import Bridges
from mindgate.gateware.chair.drives.servo import Servo
from mindgate.gateware.chair.drives.switched import Switched
from mindgate.gateware.chair.motion import Motion
from mindgate.gateware.chair.servo.compass import SILENT_S
from mindgate.gateware.chair.servo.keys import PERIOD_S
from mindgate.gateware.chair.servo.loop import REST
from mindgate.gateware.chair.servo.watch import RUNAWAY_PERIODS, STALL_PERIODS
from mindgate.gateware.parts.base import ports_of
from mindgate.gateware.timing import TICK_HZ

from .formal import Spec
from .guard import Subject, at_limit


def _bridges(spec: Subject) -> None:
    motor, name = spec.system.drive.motor, "A PWM pin is high only while the guard runs its wheel."
    spec.always(name, (spec.system.pwm & ~spec.run) == 0)
    spec.cover(name, spec.system.pwm.any())
    if spec.settings.steers:
        name, pwm = "Steering only slows a wheel.", motor.modulator
        spec.always(
            name, (pwm.duty == spec.controller.now.level) & (pwm.o | (spec.system.pwm == 0))
        )
        spec.cover(name, spec.later & spec.run.all() & (spec.system.pwm == 0b01))


def _switches(spec: Subject) -> None:
    system, settings, wheels = spec.system, spec.settings, spec.controller.command.wheels
    coil, switches = system.coil, system.drive.switches
    name = "Only the switch of the motion that the guard runs is closed."
    ways = {"forward": Motion.FORWARD, "reverse": Motion.BACK}
    ways |= {"left": Motion.PIVOT_LEFT, "right": Motion.PIVOT_RIGHT}
    spec.implies(name, coil.any(), spec.on & ((coil[:4] & (coil[:4] - 1)) == 0))
    for pin, way in enumerate(settings.directions):
        spec.implies(name, coil[pin] & spec.later, wheels.make(ways[way]))
        if ways[way] in settings.motions:
            spec.cover(name, coil[pin] & coil[4] & spec.later)

    name = f"Every switch is open for {settings.relay_delay_s:g} s between two directions."
    rested, enough = spec.ticks(settings.relay_delay_s, restart=coil.any())
    with spec.m.If(ResetSignal()):
        spec.m.d.sync += rested.eq(-1)
    spec.invariant(name, enough | (switches.rest.elapsed <= rested))
    turned = (switches.held != spec.past(switches.held)) & spec.later
    spec.implies(name, turned, spec.past(enough))
    spec.cover(name, turned)

    name = "A relay that disagrees with its coil opens every relay, until a reset."
    wrong = (spec.past(system.mirror, 2) != coil) & (coil == spec.past(coil)) & spec.past(1, 2)
    count, over = spec.ticks(settings.switch_settle_s + 2 / TICK_HZ, restart=~wrong)
    spec.invariant(name, at_limit(switches.settle) | (count <= switches.settle.elapsed))
    spec.implies(name, spec.past(over & wrong) & spec.later, switches.fault)
    spec.implies(name, spec.past(switches.fault) & spec.later, switches.fault & ~spec.on)
    spec.implies(name, switches.fault, coil == 0)
    spec.cover_stop(name, Stop.SWITCH_FAULT, ~spec.past(switches.fault))


def _servo_pins(spec: Subject) -> None:
    system, drive, seconds = spec.system, spec.system.drive, spec.settings.brake_release_s
    pwm, speed = system.pwm, drive.command.speed
    name = "A PWM pin is high only while the guard runs its wheel, at a speed that is not 0."
    spec.always(name, (pwm & ~Mux(speed.any(), spec.run, 0)) == 0)
    spec.cover(name, spec.past(pwm.all()) & spec.later & spec.run.all() & (speed == 0))
    name = "The brakes are released only while the guard runs a wheel."
    spec.implies(name, system.brake, spec.on)
    spec.cover(name, spec.past(system.brake) & spec.later & ~system.brake)

    name = f"No wheel is driven until the brakes have had {seconds:g} s to let go."
    waited, enough = spec.ticks(seconds, restart=~system.brake)
    spec.invariant(name, drive.release.restart | enough | (drive.release.elapsed <= waited))
    spec.implies(name, pwm.any(), enough)
    spec.cover(name, pwm.any() & spec.past(~drive.release.expired & system.brake, 2))

    name = "A direction pin changes only with its PWM pin low, and its wheel nearly at rest."
    for n, loop in enumerate(drive.loops):
        turned = (system.backward[n] != spec.past(system.backward[n])) & spec.later
        spec.implies(name, turned, ~pwm[n] & spec.past(~pwm[n] & (loop.along <= REST)))
        spec.cover(name, turned & spec.on)


def _periods(
    spec: Subject,
    name: str,
    most: int,
    tally: Value,
    *,
    done: Value,
    wrong: Value,
    excused: Value | int = 0,
) -> Value:
    """Whether `wrong` has held for `most` periods in a row. `tally` is the design's own count."""
    periods = spec.ghost(range(most + 1), any_start=True)
    with spec.m.If(done):
        spec.m.d.sync += periods.eq(Mux(wrong, periods + (periods < most), 0))
    with spec.m.If(ResetSignal() | excused):
        spec.m.d.sync += periods.eq(0)
    spec.invariant(name, periods <= tally)
    return periods >= most


def _servo_faults(spec: Subject) -> None:
    system, drive = spec.system, spec.system.drive

    def stops(name: str, cause: Value, reason: Stop) -> None:
        spec.implies(name, spec.past(cause & spec.on), system.pwm == 0)
        spec.implies(name, spec.past(cause & spec.on, 2), ~spec.on)
        spec.cover_stop(
            name, reason, spec.past(cause) & spec.past(~drive.response.fault, 2) & spec.past(1, 2)
        )

    for loop, watch in zip(drive.loops, drive.watches, strict=True):
        name = (
            f"A wheel that is pushed for {STALL_PERIODS * PERIOD_S:g} s and does not turn stops it."
        )
        still = loop.pushing & (4 * loop.along <= loop.aim)
        stalled = _periods(
            spec,
            name,
            STALL_PERIODS,
            watch.stalls,
            done=loop.done,
            wrong=still,
            excused=~loop.driving,
        )
        stops(name, stalled, Stop.WHEEL_BLOCKED)
        spec.cover_stop(name, Stop.ENCODER_FAULT, spec.past(stalled))

        name = "A wheel that runs away stops it and its heartbeat, until a reset."
        fast = abs(loop.along) > watch.ceiling + watch.margin + 1
        raced = _periods(spec, name, RUNAWAY_PERIODS, watch.races, done=loop.done, wrong=fast)
        spec.implies(name, raced, drive.response.runaway & ~system.heartbeat & (system.pwm == 0))
        spec.implies(
            name, spec.past(drive.response.runaway) & spec.later, drive.response.runaway & ~spec.on
        )
        spec.cover_stop(name, Stop.RUNAWAY, raced & spec.past(~drive.response.fault) & spec.later)

    if compass := drive.compass:
        name = f"A gyro that is silent for {SILENT_S:g} s stops it."
        quiet, silent = spec.ticks(SILENT_S, restart=compass.gyro.o.valid)
        spec.invariant(name, at_limit(compass.silent) | (quiet <= compass.silent.elapsed))
        stops(name, silent, Stop.GYRO_FAULT)
        stops("A gyro that has parted from the wheels stops it.", compass.apart, Stop.GYRO_FAULT)


def _servo(spec: Subject) -> None:
    _servo_pins(spec)
    _servo_faults(spec)


_OWN = {Bridges: _bridges, Switched: _switches, Servo: _servo}


def specify(spec: Subject) -> Spec:
    system, drive, controller = spec.system, spec.system.drive, spec.controller
    name = "The drive gets the guard's command, and the guard the drive's speed."
    pairs = [(getattr(system, port), getattr(drive, port)) for port in ports_of(drive.pins)]
    pairs += [(drive.command.wheels.on, spec.run), (controller.now.drive, drive.response)]
    if hasattr(system, "backward") and not isinstance(drive, Servo):
        pairs.append((system.backward, controller.command.wheels.backward))
    spec.always(name, Cat(ours == theirs for ours, theirs in pairs).all())
    spec.cover(name, spec.powered.any() & spec.later)
    if own := _OWN.get(type(drive)):
        own(spec)
    return spec
