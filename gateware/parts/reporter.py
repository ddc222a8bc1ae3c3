"""The telemetry that systems share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.hdl import ValueLike
from amaranth.lib import data, wiring

from ..control.gate import Gate
from ..control.stop import Stop
from ..headset.link import Link
from ..io.telemetry import BAUD, Kind, Telemetry
from ..logic import pack
from ..settings import Checked, setting
from .base import Pins, System, ports_of

SYSTEM_NAMES = ("wheelchair", "bed", "identity", "analyser", "racer", "speller", "imagery")
"""By their numbers in the clock record."""


class State(data.Struct):
    """The value of a state record. `phase` and `detail` are each system's own."""

    level: 8
    phase: 3
    cue: 1
    detail: 4
    reason: Stop
    run: 3


def state(**fields: ValueLike) -> Value:
    return pack(State, **fields).as_value()


class Hazards(data.Struct):
    """The value of a health record: each link, and what bars motion now."""

    headsets: 2
    links: data.ArrayLayout(Link, 2)
    hazards: data.ArrayLayout(Stop, 2)
    """For each guard, what bars every request. Only the racer has a second."""
    barred: Stop
    """What the machine's own rules bar."""


def _hazards(links: Sequence[ValueLike], guards: Sequence[Gate]) -> Value:
    return pack(
        Hazards,
        headsets=len(links),
        links=Cat(links),
        hazards=Cat(guard.command.hazard for guard in guards),
        barred=guards[0].barred if guards else 0,
    ).as_value()


@dataclass(frozen=True, kw_only=True)
class ReporterSettings(Checked):
    """The serial port to a PC."""

    telemetry: bool = setting(True, "Send records on the serial port.")
    telemetry_baud: int = setting(
        BAUD,
        "The baud rate of the telemetry. Under the default, it drops records.",
        choices=(19200, 57600, 115200, 230400),
    )


@dataclass(frozen=True)
class Source:
    """A record to send on each strobe of `due`. `value` must hold until it is read."""

    kind: Kind | Value
    value: ValueLike
    due: Value
    taken: Signal | None = None
    lost: Value | bool = False
    """A strobe for each record that the source has had to drop itself."""


class Reporter(wiring.Component):
    """The serial port to a PC. Its port is the pin `tx`, and `send` gives it its records."""

    def __init__(self, settings: ReporterSettings, *, clock_hz: float) -> None:
        self._settings, self._clock_hz = settings, clock_hz
        tx = Pins("tx", "o", "RX of a serial adapter, for telemetry")
        self.pins = [tx] if settings.telemetry else []
        super().__init__(ports_of(self.pins))

    def send(
        self,
        system: System,
        *,
        tick: Value,
        periodic: Mapping[Kind, ValueLike],
        sources: Sequence[Source],
        guards: Sequence[Gate] = (),
        links: Sequence[ValueLike] = (),
    ) -> None:
        """Send `sources` as they come, and on each tick one of the `periodic` values in turn.

        The links are those of the `guards`, or else `links`, or else the one that is heard or not.
        """
        links = [each.link for guard in guards for each in guard.health] or links
        if not links and system.activity:
            links = [Mux(system.activity.heard, Link.GOOD, Link.LOST)]
        self._system, self._tick, self._links, self._guards = system, tick, links, guards
        self._periodic, self._sources = periodic, sources

    def elaborate(self, platform: object) -> Module:
        m = Module()
        system, tick, sources = self._system, self._tick, self._sources
        if not self._settings.telemetry:
            m.d.comb += [each.taken.eq(1) for each in sources if each.taken is not None]
            return m
        periodic = {Kind.HEALTH: _hazards(self._links, self._guards), **self._periodic}
        if desk := system.desk:
            periodic = {Kind.DESK_BUILD: desk.fingerprint, **periodic}
            sources = [Source(Kind.DESK_PROGRESS, desk.port.progress, desk.port.tick), *sources]
        m.submodules.telemetry = telemetry = Telemetry(
            clock_hz=self._clock_hz, baud=self._settings.telemetry_baud, sources=1 + len(sources)
        )
        m.d.comb += self.tx.eq(telemetry.tx)

        m.d.comb += telemetry.lost.eq(Cat(each.lost for each in sources).any())

        ticks = Signal(16)
        with m.If(tick):
            m.d.sync += ticks.eq(ticks + 1)
        number = Const(SYSTEM_NAMES.index(type(system).__name__.lower()), 8)
        turns = {Kind.CLOCK: Cat(ticks, number), Kind.DROPPED: telemetry.dropped, **periodic}
        kind = Signal(8)
        value = Signal(24)
        with m.Switch(ticks[: (len(turns) - 1).bit_length()]):
            # Spare turns go to the last of them.
            for turn, (each_kind, each_value) in enumerate(turns.items()):
                with m.Case(turn) if turn < len(turns) - 1 else m.Default():
                    m.d.comb += [kind.eq(each_kind), value.eq(each_value)]

        # The periodic records go first, so that a port too slow for the rest still says so.
        for index, source in enumerate([Source(kind, value, tick), *sources]):
            m.d.comb += [
                telemetry.records[index].kind.eq(source.kind),
                telemetry.records[index].value.eq(source.value),
                telemetry.due[index].eq(source.due),
            ]
            if source.taken is not None:
                m.d.comb += source.taken.eq(telemetry.taken[index])
        return m
