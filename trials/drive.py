"""What the servo drive is put through: turns, a creep, stops, random commands and its faults."""

import math
import random
from collections.abc import Callable
from dataclasses import dataclass

from mindgate.gateware import Stop
from mindgate.sim.physics.honest import Conditions
from mindgate.sim.rigs.servo import ServoModels

from .servo import STEP_S, Bay, bay

SPIN, LAST_SPIN, LAST_DEG = 20, 6, 12
"""Levels of about 29 and 9 degrees a second. The slower is for the end of a turn."""
CREEP_M_S = 0.1


def _signed(difference: int) -> int:
    return (difference + 2**15) % 2**16 - 2**15


def turn_error(rig: Bay, degrees: float) -> float:
    """Turn on the spot until `heading` says so. Gives how much further the chair has turned, at rest."""
    way, heading, truth = int(math.copysign(1, degrees)), rig["heading"], rig.chair.heading
    for level, short in (SPIN, LAST_DEG), (LAST_SPIN, 0):
        rig.ask(-way * level, way * level)
        goal = (abs(degrees) - short) / 360 * 2**16
        rig.run(10, until=lambda goal=goal: way * _signed(rig["heading"] - heading) >= goal)  # type: ignore[misc]
    rig.stop()
    return way * (math.degrees(rig.chair.heading - truth) - degrees)


def turn_errors(seed: int, gyro: bool = True) -> list[float]:
    """To the left and back again, so that the second must swing the castors right round."""
    with bay(seed, gyro=gyro) as rig:
        return [turn_error(rig, degrees) for degrees in (90, -90)]


def creep(seed: int, rider_kg: float = 120, slope: float = 0) -> list[float]:
    """The true speed at each step of 3 s, from a second after asking for `CREEP_M_S` at rest."""
    with bay(seed, Conditions(rider_kg=rider_kg, slope=slope)) as rig:
        rig.ask(*[rig.settings.level(CREEP_M_S)] * 2)
        rig.run(1)
        speeds: list[float] = []
        rig.run(3, until=lambda: speeds.append(rig.chair.speed))
        return speeds


def stop_share(seed: int, left: int, right: int, slope: float = 0) -> float:
    """How far the faster wheel goes once the move has ended, as a share of `settings.stopping_m`."""
    with bay(seed, Conditions(slope=slope)) as rig:
        rig.ask(left, right)
        rig.run(2)
        allowed, before = rig.settings.stopping_m(rig.settings.speed(rig["level"])), rig.chair.pose
        rig.stop()
        assert not rig.chair.moving
        turned = abs(rig.chair.heading - before[2]) * rig.chair.track_m / 2
        return (math.dist(before[:2], rig.chair.pose[:2]) + turned) / allowed


def random_levels(chance: random.Random) -> tuple[int, int]:
    """Straight, an arc, a pivot or a spin, either way."""
    outer = chance.choice((6, 10, 16, 30, 60, 100)) * chance.choice((1, 1, -1))
    inner = round(outer * chance.choice((1, 1, 0.8, 0.5, 0.2, 0, -1)))
    return (outer, inner) if chance.random() < 0.5 else (inner, outer)


def false_alarms(seed: int, seconds: float, conditions: Conditions | None = None) -> list[Stop]:
    """Change the command at random, up to five times a second, with pauses and stops."""
    chance, found = random.Random(seed), []
    with bay(seed, conditions) as rig:
        while rig.board.now < seconds:
            rig.ask(*(random_levels(chance) if chance.random() < 0.85 else (0, 0)))
            rig.run(chance.choice((0.2, 0.2, 0.4, 1, 2)))
            found += [rig.reason] * (rig.reason != Stop.NONE)
            if rig.reason != Stop.NONE or chance.random() < 0.05:
                rig.stop()
    return found


@dataclass(frozen=True)
class Fault:
    """`inject` is given the models and a wheel. Some can be seen only in a turn."""

    inject: Callable[..., None]
    reasons: tuple[Stop, ...]
    deadline_s: float
    needs_turn: bool = False


def _encoder(fault: str) -> Callable[..., None]:
    return lambda servo, wheel: servo.encoders.faults.update({wheel: fault})


def _gyro(fault: str) -> Callable[..., None]:
    return lambda servo, wheel: setattr(servo.gyro, "fault", fault)


def _jam(servo: ServoModels, wheel: int) -> None:
    servo.chair.jammed[wheel] = True


def _short(servo: ServoModels, wheel: int) -> None:
    servo.bridges.stuck[wheel] = -1 if servo.bridges.backward >> wheel & 1 else 1


def _cross(servo: ServoModels, wheel: int) -> None:
    servo.encoders.crossed = True


def mend(servo: ServoModels) -> None:
    servo.chair.jammed[:] = False, False
    servo.encoders.faults.clear()
    servo.bridges.stuck.clear()
    servo.encoders.crossed, servo.gyro.fault = False, None


_STALL = Stop.WHEEL_BLOCKED, Stop.ENCODER_FAULT, Stop.GYRO_FAULT
FAULTS = {
    "wheel blocked": Fault(_jam, (Stop.WHEEL_BLOCKED,), 0.8),
    "encoder's A cut": Fault(_encoder("cut_a"), _STALL[1:], 0.8),
    "encoder's B cut": Fault(_encoder("cut_b"), _STALL[1:], 0.8),
    "encoder unplugged": Fault(_encoder("unplugged"), _STALL, 0.8),
    "encoder's A and B swapped": Fault(_encoder("swapped"), _STALL[1:], 0.8),
    "encoders crossed": Fault(_cross, (*_STALL, Stop.RUNAWAY), 2, needs_turn=True),
    "bridge stuck on": Fault(_short, (Stop.RUNAWAY,), 0.25),
    "gyro silent": Fault(_gyro("silent"), (Stop.GYRO_FAULT,), 0.13),
    "gyro garbled": Fault(_gyro("garbled"), (Stop.GYRO_FAULT,), 0.25),
    "gyro frozen": Fault(_gyro("frozen"), (Stop.GYRO_FAULT,), 3, needs_turn=True),
    "gyro reversed": Fault(_gyro("reversed"), (Stop.GYRO_FAULT,), 1, needs_turn=True),
}


def detection(rig: Bay, name: str, wheel: int) -> tuple[Stop, float]:
    """Inject a fault now. Gives the reason for the stop, and how long that took."""
    began = rig.board.now
    FAULTS[name].inject(rig, wheel)
    rig.run(2 * FAULTS[name].deadline_s + STEP_S, until=lambda: rig["reason"])
    return rig.reason, rig.latest.stopped_at - began
