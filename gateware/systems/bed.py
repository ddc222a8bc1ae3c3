"""The bed: headset -> blink -> pilot -> guard -> two relays, beside the hand control."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import cdc, wiring

from ..bed.controller import BedController
from ..bed.pilot import BedPhase
from ..bed.settings import BedControlSettings
from ..display.bed import main_view
from ..display.digits import RateMeter, two_digits
from ..display.scope import Scope
from ..headset.link import Link
from ..io.telemetry import Kind
from ..parts.base import Pins, System
from ..parts.cues import CuePins, prompt_taps
from ..parts.digits import Digits, DigitsSettings
from ..parts.reporter import Reporter, ReporterSettings, state
from ..parts.screen import Screen, ScreenSettings
from ..parts.senses import ESTOP_PINS, HEARTBEAT_PINS, Senses, SensesSettings


@dataclass(frozen=True, kw_only=True)
class BedSettings(
    ReporterSettings, DigitsSettings, ScreenSettings, SensesSettings, BedControlSettings
):
    """Everything that can be set in the bed. `mindgate config bed` lists the fields."""


class Bed(System):
    """Blinks choose to raise or lower a bed, and it moves while attention is high."""

    settings_class, phases = BedSettings, BedPhase

    def __init__(self, *, clock_hz: float, settings: BedSettings | None = None) -> None:
        settings = settings or BedSettings()
        self.senses = Senses(settings, clock_hz=clock_hz, headsets=1)
        self.controller = BedController(settings)
        self.cues = CuePins(call=settings.call)
        self.screen = Screen(settings, clock_hz=clock_hz)
        self.reporter = Reporter(settings, clock_hz=clock_hz)
        offer = self.controller.offer
        ways = "raise", "lower"
        show = Pins(
            "show", "i", "switch to ground: what the digits show", ("rate", "peaks"), idle=1
        )
        super().__init__(
            clock_hz,
            settings,
            pins=[
                settings.relay_pins("relay", "relay across the hand control's button", ways),
                ESTOP_PINS,
                HEARTBEAT_PINS,
                *self.senses.pins,
                *self.cues.pins[:1],
                Pins(
                    "limit",
                    "i",
                    "limit switch: normally closed, to ground",
                    ("top", "bottom"),
                    idle=1,
                ),
                Pins(
                    "hand", "i", "second pole of the hand control's button, to ground", ways, idle=1
                ),
                Pins("led", "o", "LED, through a resistor", (*ways, "link", "awake")),
                *self.reporter.pins,
                *self.screen.pins,
                *([show] if settings.digits else []),
                *settings.digit_pins,
                *self.cues.pins[1:],
            ],
            activity=self.senses.activity(running=self.controller.gate.run.any()),
            taps={
                "blink": self.senses.merge.blink,
                "offer": offer,
                **prompt_taps(offer.prompt, settings),
            },
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, offer, prompt = self.settings, self.controller.offer, self.controller.offer.prompt
        m.submodules.senses = senses = self.senses
        m.submodules.controller = controller = self.controller
        m.submodules.cues = cues = self.cues
        m.submodules.screen = screen = self.screen
        m.submodules.reporter = reporter = self.reporter
        wiring.connect(m, senses.rider, controller.rider)
        scope, health = Scope(first_page=5, pages=3), senses.watch.health[0]
        m.d.comb += [
            *self.joined(senses, cues, screen, reporter),
            *senses.traced(scope),
            senses.rider.estop.eq(self.estop),
            senses.rider.unseen.eq(screen.fault),
            controller.limit.eq(self.limit),
            controller.hand.eq(self.hand),
            cues.tick.eq(senses.watch.tick),
            cues.prompt.eq(prompt),
            self.relay.eq(settings.relay_levels(controller.drive)),
            self.heartbeat.eq(senses.watch.heartbeat),
        ]

        leds = Cat(self._way_leds(m), health.link == Link.GOOD, prompt.awake)
        m.d.sync += self.led.eq(Mux(prompt.asking, -1, leds))
        fields = main_view(
            assist=settings.assist, offer=offer, health=health, eye=senses.merge.seen
        )
        screen.show(self, cues.shown(fields), [(scope, True)])
        if settings.digits:
            self._show_digits(m)
        now = state(
            phase=offer.phase,
            cue=prompt.cue,
            detail=offer.lowering,
            reason=prompt.reason,
            run=controller.drive,
        )
        reporter.send(
            self,
            tick=senses.watch.tick,
            periodic={Kind.BAD_PACKETS: senses.bad_packets, **cues.records, Kind.STATE: now},
            sources=senses.all_sources(),
            guards=[controller.gate],
        )
        return m

    def _way_leds(self, m: Module) -> Value:
        """A direction's LED flickers at 8 Hz while it is offered, and is steady once it is picked."""
        offer, age = self.controller.offer, Signal(5, name="age")
        m.d.sync += age.eq(age + self.senses.watch.tick)
        offered = offer.prompt.awake & ~offer.resting & (offer.phase != BedPhase.BLOCKED)
        picked = Cat(offer.phase == BedPhase[name] for name in ("CONFIRM", "RAISE", "LOWER")).any()
        return Mux(picked | (offered & age[-1]), Cat(~offer.lowering, offer.lowering), 0)

    def _show_digits(self, m: Module) -> None:
        """Attention and meditation; or, by the switch, samples or samples over the blink threshold."""
        senses, health = self.senses, self.senses.watch.health[0]
        show = Signal(2, init=0b11)
        m.submodules.show_sync = cdc.FFSynchronizer(self.show, show, init=0b11)
        m.submodules.meter = meter = RateMeter()
        m.submodules.digits = digits = Digits(self.settings, clock_hz=self.clock_hz)
        values = Cat(two_digits(health.attention), two_digits(health.meditation))
        m.d.comb += [
            meter.tick.eq(senses.watch.tick),
            meter.event.eq(Mux(show[1], senses.strobes[0], senses.detector.above)),
            digits.values.eq(Mux(show.all(), values, meter.digits)),
            *self.joined(digits),
        ]
