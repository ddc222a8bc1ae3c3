"""The wheelchair on the virtual board: replaying recordings, or ridden round a room."""

import functools
import math
from typing import Any

from mindgate.gateware.chair.controller import Offer
from mindgate.gateware.chair.geometry import BANKS, SENSORS
from mindgate.gateware.chair.guide.offers import degrees
from mindgate.gateware.chair.menu import Entry, Manoeuvre, entry_of
from mindgate.gateware.io.motor import FULL_SPEED
from mindgate.gateware.io.pwm import period_cycles
from mindgate.gateware.systems.wheelchair import Wheelchair

from ..board import VirtualBoard
from ..device import Trace
from ..devices.brakes import Supply
from ..devices.indicators import MenuLamps
from ..devices.motors import Bridges, Drivers, Motors, Reversers
from ..devices.sonar import KINDS, Sonars
from ..devices.switch_input import SwitchInput
from ..physics.chair import Chair
from ..physics.honest import HonestChair
from ..physics.lidars import lidars_on
from ..physics.room import Room
from ..riders.driver import Driver
from ..riders.navigator import Navigator
from ..riders.traveller import Traveller
from .base import Options
from .failure import explain
from .ridden import Profile, RiddenRig
from .servo import ServoModels

_navigator = functools.lru_cache(maxsize=2)(Navigator)


def _describe_move(trace: Trace, row: int, wheels: int) -> dict[str, object]:
    offer = Offer.from_bits(int(trace["offer"][row]))
    if offer.guidance.as_bits() and offer.manoeuvre == Manoeuvre.NONE:
        entry = Entry(degrees(offer.guidance.bearing))
    else:
        entry = entry_of(offer.choice, offer.manoeuvre)
    straight = "back" if entry.manoeuvre == Manoeuvre.BACK else "ahead"
    side = ("right" if entry.degrees < 0 else "left") if entry.degrees else straight
    kind = {} if entry.runs_on else {"manoeuvre": entry.manoeuvre.name.lower()}
    resumed = {"resumed": True} if offer.resuming else {}
    return {"side": side, "angle": abs(entry.degrees), **kind, **resumed}


class WheelchairRig(RiddenRig):
    """Without a room the sensors see open space, and there is no model rider."""

    scenario_s = 900.0
    rider: Driver | Traveller | None

    def __init__(
        self,
        board: VirtualBoard,
        design: Wheelchair,
        options: Options,
        room: Room | None = None,
        who: Profile | None = None,
    ) -> None:
        super().__init__(board, design, options, who)
        settings, seed = self.settings, options.seed
        self.log.describe_move = _describe_move
        servo = settings.drive == "servo"
        self.servo = ServoModels(board, settings, room, seed=seed) if servo else None
        self.motors = self.servo.bridges if self.servo else board.plug(self._make_drivers())
        self.sonars = board.plug(
            Sonars(
                settings.sensors,
                self._range,
                kind=KINDS[settings.sonar],
                sound_m_s=settings.sound_m_s,
                ring=max(0, settings.sensors - len(BANKS[0])),
            )
        )
        if settings.reverse and not (settings.switched or servo):
            board.plug(Reversers(self.motors, lambda: bool(self.chair and self.chair.moving)))
        self._open = dict.fromkeys({"bumper", "floor_sensor"} & {*design.signature.members}, False)
        for loop in self._open:
            board.set(loop, 0)
        self.supply = self.servo.supply if self.servo else Supply()
        self.chair = self._make_chair(room) if room else None
        self.lidars = lidars_on(self.chair, settings, seed) if settings.lidars else []
        for lidar in self.lidars:
            board.plug(lidar)
        if self.chair or self.servo or self.lidars:
            self.step_s = 0.02
        if self.chair and self.scripted:
            self.rider = board.plug(self._make_rider(self.chair))
        self._next_speed = 0.0

    def _make_chair(self, room: Room) -> Chair:
        if self.servo:
            return self.servo.chair
        kind, supply = (
            HonestChair if self.options.world == "honest" else Chair,
            self.board.plug(self.supply),
        )
        return kind(room, self.motors, self.settings, seed=self.options.seed, supply=supply)

    def _make_rider(self, chair: Chair) -> Driver | Traveller:
        habits, seed = self.who.habits, self.options.seed
        if self.settings.self_steering:
            return Traveller(self.wearer, self.design, chair, habits=habits, seed=seed)
        navigator = _navigator(chair.room, self.settings)
        return Driver(self.wearer, self.design, chair, navigator, habits=habits, seed=seed)

    def lamps(self) -> MenuLamps:
        """What a person reads where there is no display."""
        return MenuLamps(
            relay_active_low=self.settings.relay_active_low, assist=self.settings.assist
        )

    def _make_drivers(self) -> Drivers:
        settings, clock_hz = self.settings, self.board.clock_hz
        if settings.switched:
            levels = {"forward": FULL_SPEED, "reverse": settings.back_level}
            levels |= dict.fromkeys(("left", "right"), settings.turn_level())
            return SwitchInput(settings.directions, levels, ramp_s=settings.ramp_s)
        if settings.drive == "dac":
            return Motors(
                seed=self.options.seed,
                active_low=settings.relay_active_low,
                neutral=settings.dac_neutral,
            )
        period_s = period_cycles(clock_hz, settings.pwm_hz) / clock_hz
        return Bridges(period_s=period_s, active_low=settings.relay_active_low)

    def _range(self, sensor: int, time: float) -> float:
        if not self.chair:
            return math.inf
        self.chair.advance(time)
        return self.chair.range(SENSORS[self.settings.sensors][sensor])

    def step(self) -> None:
        super().step()
        now, demand = self.board.now, self.motors.demands[-1]
        if self.chair:
            self.chair.advance(now)
            sensed = {"bumper": self.chair.touching, "floor_sensor": not self.chair.sees_floor}
            for loop, was_open in self._open.items():
                if sensed[loop] != was_open:
                    self._open[loop] = sensed[loop]
                    self.board.set(loop, sensed[loop])
        elif not self.servo:
            del self.motors.demands[:-10_000]
        self.let_rider_think()
        if demand.relays and now >= self._next_speed:
            self._next_speed = now + 0.49
            left, right = demand.codes
            self.log.add(
                now, "speed", left=left, right=right, attention=self.log.latest["attention"]
            )

    def scenario_over(self) -> bool:
        if self.rider and self.chair:
            # Without a bumper nothing tells the chair that it has hit something.
            crashed = self.chair.touches and not (self.settings.bumper or self.rider.idle)
            if self.rider.arrived or self.rider.trapped or crashed or self.chair.fell_at:
                return True
        return super().scenario_over()

    def summary(self) -> dict[str, Any]:
        summary = super().summary()
        if self.rider:
            summary |= {
                "finished": self.rider.arrived,
                "trapped": self.rider.trapped,
                "progress_m": round(self.rider.progress.metres, 2),
            }
        if self.chair:
            summary["world"] = "honest" if isinstance(self.chair, HonestChair) else "ideal"
            summary["collided"] = bool(self.chair.touches)
            summary["fell"] = self.chair.fell_at is not None
            if self.chair.fell_at is not None:
                self.log.add(self.chair.fell_at, "fall")
            for touch in self.chair.touches:
                where = {"x": round(touch.x, 2), "y": round(touch.y, 2), "part": touch.part}
                self.log.add(touch.t, "collision", speed_m_s=round(touch.speed_m_s, 3), **where)
            if failure := explain(self.chair, self.rider, self.log.events, self.board.now):
                summary["failure"] = failure
        return summary
