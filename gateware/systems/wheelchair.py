"""The wheelchair: headsets and range finders -> controller -> drive, with display and telemetry."""

from dataclasses import dataclass
from typing import Any

from amaranth import Array, Cat, Module, Mux, Signal
from amaranth.lib import cdc, wiring

from ..chair.controller import Controller
from ..chair.drives import DRIVES
from ..chair.geometry import BANKS, SENSORS
from ..chair.guide.offers import Notice
from ..chair.menu import Manoeuvre
from ..chair.pilot import Phase, PilotSettings
from ..chair.scan.scan import Scan
from ..chair.sensors import RANGE_FINDERS
from ..display.chart import Chart
from ..display.guide import guide_view
from ..display.scope import Scope
from ..display.text import Field
from ..display.wheelchair import LAMPS, lamps, main_view
from ..errors import InputError
from ..io.telemetry import Kind
from ..parts.base import Pins, System
from ..parts.cues import CuePins, prompt_taps
from ..parts.reporter import Reporter, ReporterSettings, state
from ..parts.scan_reporter import ScanReporter
from ..parts.screen import Screen, ScreenSettings
from ..parts.senses import ESTOP_PINS, HEARTBEAT_PINS, Senses, SensesSettings
from ..settings import setting

_LOOPS = (
    Pins("bumper", "i", "bumper switches in series: normally closed, to ground", idle=1),
    Pins("floor_sensor", "i", "floor sensor: closed to ground while it sees the floor", idle=1),
)
_VIEW = Pins("view", "i", "switch to ground for the scope view", idle=1)
_PIN_ORDER = (
    *("relay", "coil", "estop", "heartbeat", "headset", "cue", "dac", "pwm", "mirror", "sonar"),
    *("trigger", "echo", "tx", "lcd", "oled", "view", "lamp", "call", "bumper", "floor"),
    *("backward", "ring"),
)
"""By the first word of their names. Boards give out pins in this order, so any others come last."""


@dataclass(frozen=True, kw_only=True)
class WheelchairSettings(ReporterSettings, ScreenSettings, SensesSettings, PilotSettings):
    """Everything that can be set in the wheelchair. `mindgate config wheelchair` lists the fields."""

    headsets: int = setting(2, "Headsets. The chair runs on any healthy one.", choices=(1, 2))

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.drive == "servo" and not self.lidars:
            raise InputError(
                'drive = "servo" needs lidars = true, as the other chairs time their moves: '
                "start from --preset home"
            )
        if self.display == "none" and self.self_steering:
            raise InputError("a chair that steers itself needs a display, for its map")
        if self.display == "none" and (self.manoeuvres or self.corrections):
            raise InputError(
                "manoeuvres and corrections need a display, as the lamps cannot show them"
            )


def _place(pins: Pins) -> int:
    word = pins.name.partition("_")[0]
    return (*_PIN_ORDER, word).index(word)


class Wheelchair(System):
    """Blinks steer, attention sets the speed, and range finders keep it off the walls."""

    settings_class, phases = WheelchairSettings, Phase

    def __init__(self, *, clock_hz: float, settings: WheelchairSettings | None = None) -> None:
        settings = settings or WheelchairSettings()
        self.senses = Senses(settings, clock_hz=clock_hz, headsets=settings.headsets)
        self.sensors = RANGE_FINDERS[settings.sonar](settings, clock_hz=clock_hz)
        self.controller = Controller(settings, headsets=settings.headsets)
        self.drive = DRIVES[settings.drive](settings, clock_hz=clock_hz)
        self.cues = CuePins(call=settings.call)
        self.screen = Screen(settings, clock_hz=clock_hz)
        self.reporter = Reporter(settings, clock_hz=clock_hz)
        self._parts: tuple[Any, ...] = (
            self.senses,
            self.sensors,
            self.drive,
            self.cues,
            self.screen,
            self.reporter,
        )
        self.scan = Scan(settings, clock_hz=clock_hz) if settings.lidars else None
        self._parts += (self.scan,) if self.scan else ()
        self._loops = [pins for pins in _LOOPS if getattr(settings, pins.name)]
        pins = [ESTOP_PINS, HEARTBEAT_PINS, *self._loops]
        pins += [group for part in self._parts for group in part.pins]
        pins.append(_VIEW if self.screen.pins else Pins("lamp", "o", "menu lamp", LAMPS))
        offer, gate = self.controller.offer, self.controller.gate
        super().__init__(
            clock_hz,
            settings,
            pins=sorted(pins, key=_place),
            activity=self.senses.activity(running=gate.run.any()),
            taps={
                "blink": self.senses.merge.blink,
                **{"offer": offer, "choice": offer.choice, "manoeuvre": offer.manoeuvre},
                "attention": gate.command.attention,
                **({"command": self.controller.command} if settings.self_steering else {}),
                **prompt_taps(offer.prompt, settings),
                **({} if any(each.name == "relay" for each in pins) else {"relay": gate.run}),
            },
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.senses = senses = self.senses
        m.submodules.sensors = self.sensors
        m.submodules.controller = controller = self.controller
        m.submodules.drive = drive = self.drive
        m.submodules.cues = cues = self.cues
        m.submodules.screen = self.screen
        m.submodules.reporter = self.reporter
        wiring.connect(m, senses.rider, controller.rider)
        m.d.comb += [
            *self.joined(*self._parts),
            senses.rider.estop.eq(self.estop),
            senses.rider.unseen.eq(self.screen.fault),
            controller.ranges.eq(self.sensors.ranges),
            *(controller.loops[each.name].eq(getattr(self, each.name)) for each in self._loops),
            controller.response.eq(drive.response),
            drive.tick.eq(senses.watch.tick),
            drive.command.eq(controller.command),
            cues.tick.eq(senses.watch.tick),
            cues.prompt.eq(controller.offer.prompt),
            self.heartbeat.eq(senses.watch.heartbeat & ~drive.response.runaway),
        ]
        if scan := self.scan:
            m.submodules.scan = scan
            m.d.comb += [scan.tick.eq(senses.watch.tick), controller.sight.eq(scan.sight)]
        if self.screen.pins:
            self._show(m)
        else:
            m.d.comb += self.lamp.eq(lamps(controller.offer, assist=self.settings.assist))
        self._report(m)
        return m

    def _show(self, m: Module) -> None:
        senses, text_view = self.senses, Signal(init=1)
        m.submodules.view_sync = cdc.FFSynchronizer(self.view, text_view, init=1)
        fields, covers = self._guide_view(m) if self.settings.self_steering else (self._view(), [])
        # The traces lie above and below the menu, which a rider must always be able to read.
        traces = Scope(pages=3, channels=self.settings.headsets)
        m.d.comb += senses.traced(traces)
        self.screen.show(self, self.cues.shown(fields), [*covers, (traces, ~text_view)])

    def _view(self) -> list[Field]:
        return main_view(
            settings=self.settings,
            offer=self.controller.offer,
            health=list(self.senses.watch.health),
            eyes=self.senses.merge.seen,
            ranges=self.sensors.ranges,
            unread=self.sensors.unread,
            run=self.controller.command.wheels.on,
            level=self.drive.response.level,
        )

    def _guide_view(self, m: Module) -> tuple[list[Field], list[tuple[Chart, bool]]]:
        settings, offer, watch = self.settings, self.controller.offer, self.senses.watch
        chart = Chart(
            (settings.front_m, settings.length_m - settings.front_m, settings.width_m / 2)
        )
        a_way = (offer.manoeuvre == Manoeuvre.NONE) & (offer.guidance.notice != Notice.PARK)
        m.d.comb += [
            chart.tick.eq(watch.tick),
            chart.sight.eq(self.controller.sight),
            chart.ways.eq(
                Mux(offer.prompt.awake & (offer.phase != Phase.DRIVE), offer.guidance.ways, 0)
            ),
            chart.bearing.eq(offer.guidance.bearing),
            chart.pointing.eq(a_way & (offer.phase.as_value() >= Phase.ANGLE.value)),
        ]
        fields = guide_view(offer=offer, health=list(watch.health), level=self.drive.response.level)
        return fields, [(chart, True)]

    def _report(self, m: Module) -> None:
        settings, senses, ranges = self.settings, self.senses, self.sensors.ranges
        offer, wheels = self.controller.offer, self.controller.command.wheels
        tick = senses.watch.tick
        periodic = {Kind.BAD_PACKETS: senses.bad_packets, **self.cues.records}
        periodic[Kind.RANGES_FRONT] = Cat(ranges.front_left, ranges.front_right)
        if settings.sensors > 2:
            periodic[Kind.RANGES_SIDE] = Cat(ranges.left, ranges.right)
        if ring := SENSORS[settings.sensors][len(BANKS[0]) :]:
            # They share a record, and each has it for 16 ticks.
            ticks = Signal(8)
            with m.If(tick):
                m.d.sync += ticks.eq(Mux(ticks == 16 * len(ring) - 1, 0, ticks + 1))
            reading = Array(ranges[name].as_value() for name in ring)[ticks[4:]]
            periodic[Kind.RANGE_RING] = Cat(reading, ticks[4:])
        if settings.manoeuvres or settings.self_steering:
            way = [1, offer.guidance.bearing] if settings.self_steering else []
            periodic[Kind.MANOEUVRE] = Cat(offer.manoeuvre, wheels.backward, *way)
        periodic[Kind.STATE] = state(
            level=self.drive.response.level,
            phase=offer.phase,
            cue=offer.prompt.cue,
            detail=offer.choice,
            reason=offer.prompt.reason,
            run=wheels.on,
        )
        sources, guards = senses.all_sources(), [self.controller.gate]
        if self.scan and settings.telemetry:
            m.submodules.scan_reporter = scans = ScanReporter(settings)
            m.d.comb += scans.tick.eq(tick)
            for n, lidar in enumerate(self.scan.lidars):
                m.d.comb += [
                    scans.points[n].valid.eq(lidar.o.valid & lidar.o.ready),
                    scans.points[n].payload.eq(lidar.o.payload),
                    scans.health[n].eq(lidar.health),
                ]
            sources = [*sources, *scans.sources]
        self.reporter.send(self, tick=tick, periodic=periodic, sources=sources, guards=guards)
