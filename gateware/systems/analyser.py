"""The analyser: headset -> filters -> FFT -> band powers, band waveforms and attention."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import cdc, wiring

from ..display.bars import GAP, Bars
from ..display.common import LINK_WORDS
from ..display.scope import Scope
from ..display.text import Field, label, number
from ..dsp.alarm import AmplitudeAlarm
from ..dsp.attention import Steadiness
from ..dsp.biquad import Biquads
from ..dsp.spectrum import BAND_LEVELS, Spectrum
from ..headset.link import Link
from ..headset.thinkgear import SAMPLE_HZ
from ..io.telemetry import Kind
from ..parts.attention import SteadinessSettings, alpha_levels
from ..parts.base import Pins, System
from ..parts.listener import Listener
from ..parts.reporter import Reporter, ReporterSettings, Source, state
from ..parts.screen import Screen, ScreenSettings
from ..parts.senses import HeadsetSettings
from ..settings import setting
from ..timing import Ticker

# A second's 582 results go out at this rate, which leaves the port room for the samples.
_RESULTS_HZ = 1600
_SPECTRUM_CHART = [column // 2 for column in range(128)]
_BANDS_CHART = [
    index if 2 <= x < 20 else GAP for index in BAND_LEVELS.values() for x in range(24)
] + [GAP] * 8
_AXES = ["", "DEL THE ALP BET GAM", "0    15   30   45  HZ"]


@dataclass(frozen=True, kw_only=True)
class AnalyserSettings(ReporterSettings, ScreenSettings, SteadinessSettings, HeadsetSettings):
    """Everything that can be set in the analyser. `mindgate config analyser` lists the fields."""

    high_pass_hz: float = setting(0.96, "Corner of the high-pass.", 0.2, 10.0)
    low_pass_hz: float = setting(42.6, "Corner of the low-pass.", 12.0, 200.0)
    mains_hz: int = setting(
        60, "The frequency of the mains, which a notch removes.", choices=(50, 60)
    )
    alarm_counts: int = setting(200, "Mean amplitude over which the alarm lamp flashes.", 10, 4000)


class Analyser(System):
    """Shows the wave, its spectrum or its bands, and finds attention without the headset's help."""

    settings_class = AnalyserSettings

    def __init__(self, *, clock_hz: float, settings: AnalyserSettings | None = None) -> None:
        settings = settings or AnalyserSettings()
        self._listener = Listener(settings, clock_hz=clock_hz)
        self._filters = Biquads(
            sample_hz=SAMPLE_HZ,
            high_pass_hz=settings.high_pass_hz,
            low_pass_hz=settings.low_pass_hz,
            notch_hz=settings.mains_hz,
        )
        self._screen = Screen(settings, clock_hz=clock_hz)
        self._reporter = Reporter(settings, clock_hz=clock_hz)
        super().__init__(
            clock_hz,
            settings,
            activity=self._listener.activity,
            pins=[
                *self._listener.pins,
                Pins("alarm", "o", "amplitude alarm lamp", ("flash", "sustained")),
                Pins(
                    "view",
                    "i",
                    "switch to ground; with neither, the wave",
                    ("spectrum", "bands"),
                    idle=1,
                ),
                *self._reporter.pins,
                *self._screen.pins,
            ],
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        listener = self._listener
        m.submodules.listener = listener
        m.submodules.screen = self._screen
        m.submodules.reporter = self._reporter
        m.d.comb += self.joined(listener, self._screen, self._reporter)
        m.submodules.filters = filters = self._filters
        m.submodules.spectrum = spectrum = Spectrum(waveforms=True)
        m.submodules.alarm = alarm = AmplitudeAlarm(threshold=self.settings.alarm_counts)
        scope = Scope(first_page=2, pages=5, shift=4)
        wiring.connect(m, listener.receiver.raw, filters.i)
        m.d.comb += filters.o.ready.eq(1)
        for sink in (spectrum.i[0], alarm.i, scope.i):
            m.d.comb += [sink.valid.eq(filters.o.valid), sink.payload.eq(filters.o.payload)]
        m.submodules.steadiness = steadiness = Steadiness(spread_db=self.settings.alpha_spread_db)
        m.d.comb += alpha_levels(spectrum, 0, steadiness)
        m.d.comb += steadiness.clear.eq(listener.health.link != Link.GOOD)
        # The alarm counts samples, so without them it would hold its last state for ever.
        lost = listener.health.link == Link.LOST
        m.d.sync += self.alarm.eq(Mux(lost, 0, Cat(alarm.lamp, alarm.sustained)))

        self._show(m, spectrum, scope, Mux(steadiness.known, steadiness.attention, 101))
        now = state(level=steadiness.attention, detail=Cat(steadiness.known, self.alarm))
        self._reporter.send(
            self,
            tick=listener.tick,
            periodic={Kind.BAD_PACKETS: listener.bad_packets, Kind.STATE: now},
            sources=[
                self._results(m, spectrum),
                *listener.sources([listener.health]),
                self._wave(m),
            ],
            links=[listener.health.link],
        )
        return m

    def _show(self, m: Module, spectrum: Spectrum, scope: Scope, attention: Value) -> None:
        health = self._listener.health
        levels = spectrum.levels
        switches = Signal(2, init=0b11)
        m.submodules.view_sync = cdc.FFSynchronizer(self.view, switches, init=0b11)
        bars = Bars([_BANDS_CHART, _SPECTRUM_CHART], first_page=2, pages=5)
        m.d.comb += [
            bars.i.valid.eq(levels.valid),
            bars.i.payload.eq(levels.payload),
            bars.chart.eq(switches[1]),
        ]
        fields = [
            label(0, 0, "OUR ATT"),
            Field(0, 8, [*(f"{n:3}" for n in range(101)), "---"], attention),
            Field(0, 16, ["", "ALARM"], self.alarm[1]),
            label(1, 0, "HEADSET"),
            number(1, 8, health.attention),
            Field(1, 17, [LINK_WORDS[link] for link in Link], health.link),
            Field(7, 0, _AXES, Mux(switches.all(), 0, 1 + switches[1])),
        ]
        self._screen.show(self, fields, [(scope, switches.all()), (bars, ~switches.all())])

    def _results(self, m: Module, spectrum: Spectrum) -> Source:
        """Levels and waveforms at a fixed pace, so that a slow port loses them and delays nothing."""
        m.submodules.pace = pace = Ticker(clock_hz=self.clock_hz, hz=_RESULTS_HZ)
        levels = spectrum.levels
        waves = spectrum.waves
        kind = Signal(8)
        value = Signal(24)
        m.d.comb += [levels.ready.eq(pace.tick), waves.ready.eq(pace.tick)]
        due = pace.tick & (levels.valid | waves.valid)
        with m.If(due):
            m.d.sync += [
                kind.eq(Mux(levels.valid, Kind.LEVEL, Kind.BAND_WAVE)),
                value.eq(Mux(levels.valid, levels.payload.as_value(), waves.payload.as_value())),
            ]
        return Source(kind, value, due)

    def _wave(self, m: Module) -> Source:
        """Every other filtered sample."""
        output = self._filters.o
        odd = Signal()
        value = Signal(signed(16))
        m.d.sync += odd.eq(odd ^ output.valid)
        with m.If(output.valid & ~odd):
            m.d.sync += value.eq(output.payload)
        return Source(Kind.FILTERED, value.as_unsigned(), output.valid & ~odd)
