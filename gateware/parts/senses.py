"""The front end that systems share: headset pins in; samples, status and blinks out."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from amaranth import Cat, Module, Signal, Value, signed
from amaranth.lib import wiring

from ..control.watch import Watch
from ..dialogue.attendant import rider_signature
from ..display.scope import Scope
from ..dsp.blink import LOWEST_FLOOR, BlinkMerge
from ..dsp.serial_blink import SerialBlink
from ..headset.link import Link
from ..headset.receiver import Receiver
from ..io.telemetry import Kind
from ..settings import Checked, setting
from .attention import AttentionSettings, Reports
from .base import Activity, Pins, RelaySettings, ports_of
from .reporter import Source

ESTOP_PINS = Pins("estop", "i", "emergency stop: normally closed, to ground", idle=1)
HEARTBEAT_PINS = Pins(
    "heartbeat", "o", "125 Hz, for a watchdog that cuts motor power; needs a pull-down"
)


@dataclass(frozen=True, kw_only=True)
class HeadsetSettings(Checked):
    """The link to a headset."""

    baud: int = setting(57600, "Rate of each headset's serial line.", choices=(57600, 115200))
    sample_timeout_s: float = setting(
        0.25, "The link is lost after this long with no valid sample.", 0.05, 0.25
    )
    status_timeout_s: float = setting(
        1.5, "The status is overdue after this long with no report of contact.", 1.1, 2.5
    )

    @property
    def link_timing(self) -> dict[str, Any]:
        """The arguments of `Guard` for a link that moves something."""
        timeouts = {name: getattr(self, name) for name in ("sample_timeout_s", "status_timeout_s")}
        return {**timeouts, "check_rate": True}


@dataclass(frozen=True, kw_only=True)
class SensesSettings(AttentionSettings, HeadsetSettings, RelaySettings):
    """The link to a headset, its attention, and the blink detector."""

    blink_floor: int = setting(
        48,
        "The blink threshold in a quiet signal, in counts. `mindgate calibrate` finds it.",
        LOWEST_FLOOR,
        500,
    )


class Headsets(wiring.Component):
    """A receiver for each headset, and their telemetry. Its port is the pins, `headset`."""

    def __init__(self, settings: HeadsetSettings, *, clock_hz: float, count: int) -> None:
        self.receivers = [
            Receiver(clock_hz=clock_hz, baud=settings.baud, count_width=8) for _ in range(count)
        ]
        doc = "TX of the headset's receiver"
        self.pins = [Pins("headset", "i", doc, range(count), idle=1, among=range(2))]
        self.strobes = [each.raw.valid & each.raw.ready for each in self.receivers]
        self.latest = [Signal(signed(16), name=f"sample_{index}") for index in range(count)]
        """The last sample of each, from the cycle after its strobe."""
        self.bad_packets = Cat(each.bad_packets for each in self.receivers)
        super().__init__(ports_of(self.pins))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        for index, receiver in enumerate(self.receivers):
            m.submodules[f"receiver_{index}"] = receiver
            m.d.comb += receiver.rx.eq(self.headset[index])
            with m.If(self.strobes[index]):
                m.d.sync += self.latest[index].eq(receiver.raw.payload)
        return m

    def sources(self, health: Sequence[Value]) -> list[Source]:
        """Status as the link holds it, and samples."""
        return [
            *(
                Source(Kind(Kind.STATUS_0 + n), health[n], receiver.status.valid)
                for n, receiver in enumerate(self.receivers)
            ),
            *(
                Source(Kind(Kind.SAMPLE_0 + n), latest.as_unsigned(), self.strobes[n])
                for n, latest in enumerate(self.latest)
            ),
        ]


class Senses(Headsets):
    """The receivers, the `watch` on their links, and their blink detector.

    `rider` is for a controller, once the system has added `estop` and `unseen` to it.
    """

    def __init__(self, settings: SensesSettings, *, clock_hz: float, headsets: int) -> None:
        super().__init__(settings, clock_hz=clock_hz, count=headsets)
        self.detector = SerialBlink(channels=headsets, floor=settings.blink_floor)
        self.merge = BlinkMerge(channels=headsets)
        self.reports = Reports(settings, self.receivers)
        self.watch = Watch(clock_hz=clock_hz, headsets=headsets, **settings.link_timing)
        self.rider = rider_signature(headsets).create()

    def elaborate(self, platform: object) -> Module:
        m = super().elaborate(platform)
        m.submodules.watch = watch = self.watch
        m.submodules.blink_merge = merge = self.merge
        m.submodules.blink = detector = self.detector
        m.submodules.reports = reports = self.reports
        for n, receiver in enumerate(self.receivers):
            wiring.connect(m, receiver.raw, detector.i[n])
            wiring.connect(m, reports.o[n], watch.status[n])
        m.d.comb += [
            detector.enable.eq(Cat(health.link == Link.GOOD for health in watch.health)),
            reports.good.eq(detector.enable),
            watch.samples.eq(Cat(self.strobes)),
            merge.tick.eq(watch.tick),
            merge.blinks.eq(detector.fired),
            self.rider.tick.eq(watch.tick),
            self.rider.blink.eq(merge.blink),
            self.rider.health.eq(watch.health),
            self.rider.reported.eq(watch.reported),
        ]
        return m

    def activity(self, running: Value) -> Activity:
        health, tick = list(self.watch.health), self.watch.tick
        return Activity.of_links(health, tick=tick, blink=self.merge.blink, running=running)

    def traced(self, scope: Scope) -> list[Any]:
        """The statements that show each headset's raw signal on `scope`."""
        return [
            scope.i.valid.eq(Cat(self.strobes).any()),
            scope.i.payload.eq(self.detector.sample),
            scope.channel.eq(self.detector.channel),
        ]

    def all_sources(self) -> list[Source]:
        blink = Source(Kind.BLINK, self.merge.seen, self.merge.blink)
        return [blink, *self.sources(self.watch.health)]
