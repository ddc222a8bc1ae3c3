"""The wheelchair: headset -> blink -> pilot -> guard -> motor, with the display as a tap."""

from dataclasses import dataclass

from amaranth import Module, Signal
from amaranth.lib import cdc, wiring

from ..control.clearance import Clearance
from ..control.pilot import Phase, Pilot, PilotSettings
from ..control.throttle import Throttle
from ..display.scope import Scope
from ..display.wheelchair import main_view
from ..io.motor import Motor
from ..io.ping import Ping
from ..settings import setting
from .base import Pins, System
from .screen import Screen, ScreenSettings, Trace
from .senses import CUE_PINS, ESTOP_PINS, HEARTBEAT_PINS, Senses, SensesSettings

SENSORS = {2: ("front_left", "front_right"), 4: ("front_left", "left", "front_right", "right")}
"""In the order of their pins and of their turns, which looks ahead every other time."""


@dataclass(frozen=True, kw_only=True)
class WheelchairSettings(ScreenSettings, SensesSettings, PilotSettings):
    """Everything that can be set in the wheelchair. docs/settings.md lists the fields."""

    headsets: int = setting(2, "Headsets. The chair runs on any healthy one.", choices=(1, 2))
    sound_m_s: float = setting(346.0, "Speed of sound: 331.3 + 0.606 x degrees C.", 300.0, 370.0)
    dac_write_s: float = setting(2e-6, "DAC0832: each of set-up, pulse and hold.", 0.3e-6, 10e-6)


class Wheelchair(System):
    """Blinks steer, attention sets the speed, and range finders keep it off the walls."""

    settings_class = WheelchairSettings

    def __init__(self, *, clock_hz: float, settings: WheelchairSettings | None = None) -> None:
        self.settings = settings = settings or WheelchairSettings()
        self._senses = Senses(settings, clock_hz=clock_hz, headsets=settings.headsets, actuators=2)
        self._ping = Ping(clock_hz=clock_hz, sensors=settings.sensors, sound_m_s=settings.sound_m_s)
        self._pilot = Pilot(settings)
        self._motor = Motor(clock_hz=clock_hz, ramp_s=settings.ramp_s, write_s=settings.dac_write_s)
        self._screen = Screen(settings, clock_hz=clock_hz)
        super().__init__(
            pins=[
                Pins("relay", "o", "motor relay, high for on", ("left", "right")),
                ESTOP_PINS,
                HEARTBEAT_PINS,
                self._senses.pins,
                CUE_PINS,
                Pins("view", "i", "switch to ground for the scope view", idle=1),
                Pins("dac_wr_n", "o", "DAC0832 /WR1", ("left", "right")),
                Pins("dac_data", "o", "DI of both DAC0832s", range(8)),
                Pins("sonar", "io", "PING))) SIG", SENSORS[settings.sensors], among=SENSORS[4]),
                *self._screen.pins,
            ],
            taps={
                "blink": self._senses.merge.blink,
                "reason": self._senses.guard.reason,
                "awake": self._pilot.awake,
                "phase": self._pilot.phase,
                "choice": self._pilot.choice,
                "attention": self._pilot.command.attention,
            },
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, senses, guard = self.settings, self._senses, self._senses.guard
        senses.wire(m, headset=self.headset, estop=self.estop)

        m.submodules.ping = ping = self._ping
        ranges = dict(zip(SENSORS[settings.sensors], ping.ranges, strict=True))
        m.d.comb += [
            self.sonar_o.eq(ping.trigger),
            self.sonar_oe.eq(ping.drive),
            ping.echo.eq(self.sonar_i),
        ]

        m.submodules.pilot = pilot = self._pilot
        wiring.connect(m, pilot.command, guard.command)
        m.d.comb += [pilot.tick.eq(guard.tick), pilot.blink.eq(senses.merge.blink)]
        m.d.sync += self.cue.eq(pilot.cue.replicate(2))

        m.submodules.motor = motor = self._motor
        m.submodules.clearance = clearance = Clearance(settings)
        m.submodules.throttle = throttle = Throttle(settings)
        m.d.comb += [
            *(getattr(clearance, name).eq(reading) for name, reading in ranges.items()),
            clearance.level.eq(motor.level),
            clearance.request.eq(pilot.command.request),
            clearance.run.eq(guard.run),
            guard.barred.eq(clearance.barred),
            throttle.attention.eq(guard.command.attention),
            throttle.turning.eq(pilot.phase == Phase.TURN),
            throttle.slow.eq(pilot.slow),
            throttle.ahead_cm.eq(clearance.ahead_cm),
            throttle.left_cm.eq(clearance.left.cm),
            throttle.right_cm.eq(clearance.right.cm),
            motor.run.eq(guard.run),
            motor.speed.eq(throttle.speed),
            self.relay.eq(motor.relay),
            self.dac_data.eq(motor.dac_data),
            self.dac_wr_n.eq(motor.dac_wr_n),
            self.heartbeat.eq(guard.heartbeat),
        ]

        text_view = Signal(init=1)
        m.submodules.view_sync = cdc.FFSynchronizer(self.view, text_view, init=1)
        fields = main_view(
            assist=settings.assist,
            pilot=pilot,
            health=list(guard.health),
            eyes=senses.merge.seen,
            reason=guard.reason,
            ranges=ranges,
            run=guard.run,
            level=motor.level,
        )
        # The traces lie above and below the menu, which a rider must always be able to read.
        traces = [
            Trace(Scope(first_page=5 * index, pages=3), strobe, sample, ~text_view)
            for index, (strobe, sample) in enumerate(senses.samples)
        ]
        self._screen.wire(m, self, fields, traces)
        return m
