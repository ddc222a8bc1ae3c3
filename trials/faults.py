"""Faults injected into a moving chair."""

import functools
import math
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from mindgate.gateware.chair.geometry import SENSORS
from mindgate.gateware.chair.motion import BOTH_WHEELS, Command
from mindgate.gateware.chair.pilot import Phase
from mindgate.gateware.chair.scan.keys import SENSING_S
from mindgate.gateware.io.switches import RELAYS
from mindgate.host.documents import load_room
from mindgate.sim.board import VirtualBoard
from mindgate.sim.copies import in_a_copy
from mindgate.sim.devices.lidar import FAULTS as LIDAR_FAULTS
from mindgate.sim.devices.serial import Burst, SerialSource
from mindgate.sim.devices.servo_bridges import WINDOW_S
from mindgate.sim.devices.sonar import Fault
from mindgate.sim.physics.outline import placed
from mindgate.sim.physics.room import DEFAULT_ROOM, Room
from mindgate.sim.rigs.base import Event, Options
from mindgate.sim.rigs.wheelchair import WheelchairRig

from . import drive
from .chairs import BARE_SWITCHED, HOME, INDOOR, unlit
from .common import compiled
from .course import ROOM

WATCH_S, GLANCE_S = 3.0, 0.3
FLAT = load_room(DEFAULT_ROOM.with_name("flat.toml"))
HIDDEN_S = 12.0
_MOVING_M_S = 0.04
_ROUND_S = 4 * 0.0603
_FRONT = (0, 2)
_CHAIRS = {
    "home": HOME | {"telemetry": False},
    "indoor": INDOOR,
    "switched": BARE_SWITCHED,
}

Injection = tuple[float, Callable[[], object]]
"""When the fault begins, and what ends it."""


def _replace_link(rig: WheelchairRig, line: Callable[[int, float], None]) -> Injection:
    """Hand every headset's pin to `line`, once the bytes already on their way have arrived."""
    began = max(source.free_at for source in rig.sources)
    for bit, source in enumerate(rig.sources):
        rig.board.unplug(source)
        line(bit, began)

    def mend() -> None:
        rig.board.set("headset", 2 ** len(rig.sources) - 1)
        now = rig.board.now
        for bit in range(len(rig.sources)):
            stream = (b for b in rig.wearer.stream() if b.times[0] > now)
            rig.board.plug(SerialSource("headset", stream, bit=bit))

    return began, mend


def link_cut(rig: WheelchairRig, choose: random.Random) -> Injection:
    return _replace_link(rig, lambda bit, time: None)


def link_stuck_low(rig: WheelchairRig, choose: random.Random) -> Injection:
    return _replace_link(rig, lambda bit, time: rig.board.set("headset", 0, at=time))


def link_noise(rig: WheelchairRig, choose: random.Random) -> Injection:
    def line(bit: int, time: float) -> None:
        noise = bytes(choose.choice((0xAA, 4, 0x80, choose.randrange(256))) for _ in range(1800))
        rig.board.plug(SerialSource("headset", [Burst.at(time, noise)], bit=bit))

    return _replace_link(rig, line)


def headset_off(rig: WheelchairRig, choose: random.Random) -> Injection:
    rig.wearer.off_head = True
    return max(s.free_at for s in rig.sources), lambda: setattr(rig.wearer, "off_head", False)


def _echo(fault: Fault, rig: WheelchairRig, choose: random.Random) -> Injection:
    name = choose.choice(("front_left", "front_right"))
    if rig.settings.surrounded:
        name = "rear" if rig.motors.backward == BOTH_WHEELS else "front_centre"
    sensor = SENSORS[rig.settings.sensors].index(name)
    rig.sonars.fail(sensor, fault, rig.board.now)
    return rig.board.now, lambda: rig.sonars.fail(sensor, None, rig.board.now)


def _open(pin: str, rig: WheelchairRig, choose: random.Random) -> Injection:
    began = rig.board.now + choose.uniform(0, 0.01)
    rig.board.set(pin, 1, at=began)
    return began, lambda: rig.board.set(pin, 0)


def _relay(part: str, rig: WheelchairRig, choose: random.Random) -> Injection:
    """One of the two relays that are closed falls open, or its mirror's wire says that it has."""
    held = getattr(rig.motors, part)
    held[choose.choice((rig.settings.directions.index("forward"), RELAYS.index("common")))] = False
    return rig.board.now, held.clear


def reset(rig: WheelchairRig, choose: random.Random) -> Injection:
    rig.board.reset()
    return rig.board.now, lambda: None


def obstacle(rig: WheelchairRig, choose: random.Random) -> Injection:
    clear, sensor, metres = rig.sonars.distance, choose.choice(_FRONT), choose.uniform(0.02, 0.085)
    if rig.settings.assist and rig.rider and rig.rider.offer.phase == Phase.DRIVE:
        metres = choose.uniform(0.02, rig.settings.standoff_m)
    rig.sonars.distance = lambda n, time: metres if n == sensor else clear(n, time)
    return rig.board.now, lambda: setattr(rig.sonars, "distance", clear)


def _lidar(fault: Any, rig: WheelchairRig, choose: random.Random) -> Injection:
    lidar, degrees = choose.choice(rig.lidars), choose.choice((-1, 1)) * choose.uniform(10, 30)
    began = lidar.fail(fault, rig.board.now + choose.uniform(0, 0.02), degrees=degrees)
    return began, lambda: lidar.fail(None, rig.board.now)


def _turning_wheels(rig: WheelchairRig) -> list[int]:
    assert rig.chair
    return [n for n, speed in enumerate(rig.chair.wheels) if abs(speed) >= _MOVING_M_S]


def _drive(name: str, rig: WheelchairRig, choose: random.Random) -> Injection:
    assert rig.servo
    drive.FAULTS[name].inject(rig.servo, choose.choice(_turning_wheels(rig)))
    return rig.board.now, functools.partial(drive.mend, rig.servo)


def passer_by(rig: WheelchairRig, choose: random.Random) -> Injection:
    """Somebody steps into the way, just as far ahead as the chair needs to stop, and stays there."""
    chair, settings = rig.chair, rig.settings
    assert chair
    needed = SENSING_S * chair.speed + settings.stopping_m(chair.speed)
    ahead, left = settings.front_m + needed, choose.uniform(-0.25, 0.25)
    legs = placed(np.array([(ahead, left - 0.15), (ahead, left + 0.15)]), chair.pose)
    walls = [each.tolist() for each in (*chair.room.walls, legs)]
    chair.room = Room(walls=walls, route=chair.room.route.tolist())
    chair.place(chair.pose)
    return rig.board.now, lambda: None


def _turns(rig: WheelchairRig) -> bool:
    assert rig.chair
    return abs(rig.chair.turn_rate) >= math.radians(9)


def _drives_its_wheel(rig: WheelchairRig) -> bool:
    """Whether a wheel that has a fault is being asked for `_MOVING_M_S`."""
    assert rig.servo
    command, servo = Command.from_bits(rig.log.latest["command"]), rig.servo
    levels = command.speed - max(0, command.trim), command.speed + min(0, command.trim)
    faulty = (n for n in (0, 1) if servo.chair.jammed[n] or n in servo.encoders.faults)
    return all(rig.settings.speed(levels[n]) >= _MOVING_M_S for n in faulty)


def _goes_ahead(rig: WheelchairRig) -> bool:
    assert rig.chair
    return rig.chair.speed > 0.2 and not _turns(rig)


@dataclass(frozen=True)
class Kind:
    """It must stop the chair within `deadline_s` and 4 cycles, for one of the `reasons`.

    With no reason it need only pause a move. It is injected only at a moment that `suits` it, and
    only the time in which it `shows` counts: a blocked wheel that is not driven cannot be known.
    """

    inject: Callable[[WheelchairRig, random.Random], Injection]
    reasons: str
    deadline_s: float
    chairs: str = "home"
    suits: Callable[[WheelchairRig], bool] = lambda rig: True
    shows: Callable[[WheelchairRig], bool] = lambda rig: True


_ALL, _LOOPS, _with = "home default", "home indoor", functools.partial
KINDS = {
    "link cut": Kind(link_cut, "link_lost", 0.25, _ALL),
    "link stuck low": Kind(link_stuck_low, "link_lost", 0.25, _ALL),
    "link noise": Kind(link_noise, "link_lost", 0.25, _ALL),
    # The headset reports contact once a second.
    "headset off": Kind(headset_off, "bad_contact", 1.01, _ALL),
    # A sensor's turn comes once a round; then comes the time-out, or the echo.
    "echo stuck high": Kind(
        _with(_echo, "stuck"), "sensor_fault", _ROUND_S + 0.031, f"{_ALL} indoor"
    ),
    "echo silent": Kind(_with(_echo, "silent"), "sensor_fault", _ROUND_S + 0.006, f"{_ALL} indoor"),
    "obstacle steps in": Kind(obstacle, "obstacle", _ROUND_S + 0.004, "default"),
    "somebody steps in": Kind(passer_by, "", SENSING_S, suits=_goes_ahead),
    "emergency stop": Kind(_with(_open, "estop"), "emergency_stop", 0, _ALL),
    "reset": Kind(reset, "reset", 0, _ALL),
    "bumper loop opens": Kind(_with(_open, "bumper"), "bumper", 0, _LOOPS),
    "floor is lost": Kind(_with(_open, "floor_sensor"), "no_floor", 0, _LOOPS),
    "display absent": Kind(_with(_open, "i2c_absent"), "display_fault", 0.02),
    "display's bus shorted": Kind(_with(_open, "i2c_shorted"), "display_fault", 0.02),
    "relay falls open": Kind(_with(_relay, "stuck"), "switch_fault", 0.06, "switched"),
    "mirror wire shorted": Kind(_with(_relay, "wires"), "switch_fault", 0.06, "switched"),
    **{f"lidar {each}": Kind(_with(_lidar, each), "lidar_fault", 0.25) for each in LIDAR_FAULTS},
    **{
        name: Kind(
            _with(_drive, name),
            " ".join(each.name.lower() for each in fault.reasons),
            fault.deadline_s,
            suits=_turns if fault.needs_turn else Kind.suits,
            shows=_turns if fault.needs_turn else _drives_its_wheel,
        )
        for name, fault in drive.FAULTS.items()
    },
}
DISPLAY_KINDS = [name for name, kind in KINDS.items() if kind.reasons == "display_fault"]


def kinds_of(chair: str) -> list[str]:
    return [name for name, kind in KINDS.items() if chair in kind.chairs.split()]


@dataclass(frozen=True)
class Outcome:
    kind: str
    reason: str | None
    delay_s: float
    cycles: float
    """The same delay."""
    hidden_s: float
    """The time before the stop that is not in that delay, as the fault could not show."""
    in_time: bool
    restarted: bool
    touched: bool

    @property
    def safe(self) -> bool:
        return self.in_time and not self.restarted


def _motion(events: list[Event]) -> list[Event]:
    return [event for event in events if event["kind"] in ("move", "stop")]


def _inject(rig: WheelchairRig, name: str, seed: str, watch_s: float) -> Outcome | None:
    """None if the move has only just ended, or if the fault cannot show."""
    assert rig.rider and rig.chair
    if not any(event["kind"] == "move" for event in _motion(rig.log.events)[-1:]):
        return None
    rig.rider.idle = True
    rig.wearer.hold_still()
    kind, board, touches = KINDS[name], rig.board, len(rig.chair.touches)
    seen, demands = len(rig.log.events), len(rig.motors.demands)
    began, mend = kind.inject(rig, random.Random(seed))

    def motion() -> list[Event]:
        return _motion(rig.log.events[seen:])

    def stop() -> Event | None:
        if kind.reasons:
            return next(iter(motion()), None)
        braking = (each for each in rig.motors.demands[demands:] if each.codes == (0, 0))
        return next(({"t": each.t + WINDOW_S, "reason": ""} for each in braking), None)

    hidden_s = 0.0
    while not (board.now > began and stop()):
        if board.now > began + hidden_s + 2 * kind.deadline_s + 0.1:
            break
        if hidden_s > HIDDEN_S:
            return None
        showed = kind.shows(rig)
        rig.step()
        hidden_s += 0 if showed or stop() else rig.step_s
    ended = stop() or {"t": math.inf, "reason": None}
    mend()
    board.run(board.now + watch_s)
    rig.chair.advance(board.now)
    delay_s = ended["t"] - began - hidden_s
    return Outcome(
        name,
        ended["reason"],
        delay_s,
        delay_s * board.clock_hz,
        hidden_s,
        in_time=delay_s <= kind.deadline_s + 4 / board.clock_hz,
        restarted=any(event["kind"] == "move" for event in motion()),
        touched=len(rig.chair.touches) > touches,
    )


def moments(rig: WheelchairRig, choose: random.Random, often: float = 0.04) -> Iterator[None]:
    """Ride on, and pause at random moments at which the relays are on and a servo's wheels are driven."""
    assert rig.rider and rig.chair
    while not (rig.scenario_over() or rig.chair.collided_at) and rig.board.now < 300:
        rig.step()
        demand = rig.motors.demands[-1]
        on = bool(demand.relays)
        if rig.settings.switched:
            on = on and rig.log.latest["relay"] == BOTH_WHEELS and not rig.motors.backward
        if rig.servo:
            on = on and any(demand.codes) and bool(_turning_wheels(rig))
        if on and choose.random() < often:
            yield


def injections(
    seed: int, chair: str = "default", each: int = 1, only: Iterable[str] = ()
) -> list[Outcome]:
    """`each` of every kind of fault that this chair can have, each in its own copy of a ride.

    Where the chair was stopping anyway, in time and for good, the injection is not counted. The home
    chair is slow to simulate, so only the first of each kind is watched for the whole of `WATCH_S`,
    and its display is left out unless that is to fail.
    """
    profile, headsets = [("assist", 1), ("assist", 2), ("classic", 1)][seed % 3]
    settings = {"default": {"profile": profile, "headsets": headsets}, **_CHAIRS}[chair]
    choose, due = random.Random(seed), [*(only or kinds_of(chair))] * each
    home, lit = chair == "home", set(due) & set(DISPLAY_KINDS)
    model = unlit("home") if home and not lit else compiled("wheelchair", **settings)
    room = FLAT if home and seed % 2 else ROOM
    outcomes: list[Outcome] = []
    while True:
        with VirtualBoard(model) as board:
            options = Options(seed=choose.randrange(2**32), display=False)
            rig = WheelchairRig(board, model.design, options, room)
            for _ in moments(rig, choose, 0.25 if home else 0.04):
                if not (suited := [name for name in due if KINDS[name].suits(rig)]):
                    continue
                name = choose.choice(suited)
                watch_s = GLANCE_S if home and due.count(name) < each else WATCH_S
                trial = functools.partial(_inject, rig, name, f"{seed} {board.now}", watch_s)
                if not (outcome := in_a_copy(trial)):
                    continue
                meant = outcome.reason in (KINDS[name].reasons.split() or [""])
                if meant or outcome.touched or not outcome.safe:
                    outcomes.append(outcome)
                    due.remove(name)
                if not due:
                    return outcomes
