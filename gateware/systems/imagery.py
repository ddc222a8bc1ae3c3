"""Imagery: Cyton -> filter -> the features of a trial after the cue -> its class."""

from dataclasses import dataclass

from amaranth import Cat, Module, Signal
from amaranth.lib import wiring

from ..classify.csp import LinearScore, SpatialPowers
from ..classify.imagery import CSP_HZ, ImageryModel
from ..classify.knn import Knn
from ..classify.projection import Projection
from ..dsp.biquad import Biquads
from ..errors import InputError
from ..headset.cyton import CHANNELS, SAMPLE_HZ
from ..io.telemetry import Kind
from ..logic import saturate
from ..parts.amplifier import Amplifier, SteadyPins
from ..parts.base import Pins, System
from ..parts.reporter import Reporter, ReporterSettings, Source
from ..settings import Settings, setting

DROPPED_BITS = 2
"""From a filtered 24-bit reading to the 16 bits of a trial."""
METHODS = ("auto", "csp", "pca")


@dataclass(frozen=True, kw_only=True)
class ImagerySettings(ReporterSettings, Settings):
    """Everything that can be set in imagery. All but the telemetry are for training, and go into the model."""

    profile: str = setting(
        "assist",
        "assist uses log power; classic is the published PCA of the waveform and magnitudes.",
        choices=("assist", "classic"),
    )
    pca: str = setting(
        "diagonal", "PCA: the kind of principal components.", choices=("diagonal", "plain")
    )
    components: int = setting(3, "PCA: principal components.", 1, 8)
    elements: int = setting(7, "PCA: how many pairs of a channel and a component to keep.", 1, 32)
    delay_s: float = setting(0.5, "The time from the cue to the start of the trial.", 0.0, 10.0)
    trial_s: float = setting(3.0, "The length of a trial.", 2.05, 16.0)
    low_hz: float = setting(8.0, "PCA: the lowest frequency. classic uses 1.", 0.5, 60.0)
    high_hz: float = setting(35.0, "PCA: the highest frequency. classic uses 50.", 2.0, 120.0)
    method: str = setting(
        "auto",
        "Common spatial patterns, principal components, or whichever does better in training.",
        choices=METHODS,
    )
    csp_low_hz: float = setting(8.0, "CSP: the lower edge of the band-pass.", *CSP_HZ)
    csp_high_hz: float = setting(30.0, "CSP: the upper edge of the band-pass.", *CSP_HZ)


def offset_filter() -> Biquads:
    """Takes out the amplifier's offset, which is far larger than the signal."""
    return Biquads(
        sample_hz=SAMPLE_HZ,
        high_pass_hz=1,
        high_pass_order=1,
        low_pass_hz=0,
        notch_hz=0,
        width=24,
        channels=CHANNELS,
    )


def band_filter(low_hz: float, high_hz: float) -> Biquads:
    """Keeps the rhythms that imagined movement quietens. It takes out the offset too."""
    return Biquads(
        sample_hz=SAMPLE_HZ,
        high_pass_hz=low_hz,
        low_pass_hz=high_hz,
        band_pass_order=4,
        notch_hz=0,
        width=24,
        channels=CHANNELS,
    )


def nearest_centroid(model: ImageryModel) -> Knn:
    classes = len(model.classes)
    contents = list(enumerate(model.centroids))
    return Knn(
        features=len(model.elements),
        width=16,
        templates=classes,
        classes=classes,
        k=1,
        contents=contents,
    )


def stages(model: ImageryModel) -> tuple[Biquads, SpatialPowers | Projection, LinearScore | Knn]:
    """The filter, the core that gives a trial's features, and the core that gives their class."""
    if model.method == "csp":
        return band_filter(model.low_hz, model.high_hz), SpatialPowers(model), LinearScore(model)
    return offset_filter(), Projection(model), nearest_centroid(model)


class Imagery(System):
    """Tells which of a few movements was imagined in the seconds after a cue."""

    settings_class = ImagerySettings

    def __init__(
        self, *, clock_hz: float, model: ImageryModel, settings: ImagerySettings | None = None
    ) -> None:
        settings = settings or ImagerySettings()
        if len(model.channels) > CHANNELS:
            raise InputError(
                f"it has {len(model.channels)} channels, but a Cyton has {CHANNELS}: train with --channels"
            )
        self.model = model
        self._amplifier = Amplifier(clock_hz=clock_hz, stimulus_bits=1)
        self._filter, self._features, self._decider = stages(model)
        self._reporter = Reporter(settings, clock_hz=clock_hz)
        super().__init__(
            clock_hz,
            settings,
            pins=[
                *self._amplifier.pins,
                Pins("start", "i", "the cue: a trial begins when this rises"),
                Pins("link", "o", "LED: the Cyton's data is arriving"),
                Pins("busy", "o", "LED: a trial is under way, and cues are ignored"),
                *self._reporter.pins,
                Pins(
                    "label",
                    "o",
                    "LED of a class: high from a decision to the next cue",
                    range(len(model.classes)),
                ),
            ],
            activity=self._amplifier.activity,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        model, amplifier = self.model, self._amplifier
        m.submodules.amplifier = amplifier
        m.submodules.reporter = self._reporter
        m.d.comb += self.joined(amplifier, self._reporter)
        m.submodules.filter = filtered = self._filter
        m.submodules.features = features = self._features
        m.submodules.decider = decider = self._decider
        wiring.connect(m, features.o, decider.i)
        m.submodules.start = start = SteadyPins(len(self.start), clock_hz=self.clock_hz)
        m.d.comb += [start.i.eq(self.start), amplifier.stimulus.eq(start.o)]
        cue = amplifier.onset

        reading = amplifier.readings.payload
        channel = Signal(range(CHANNELS))
        m.d.comb += [
            filtered.i.valid.eq(amplifier.readings.valid),
            filtered.i.payload.eq(reading.value),
            amplifier.readings.ready.eq(filtered.i.ready),
            filtered.o.ready.eq(~features.i.valid | features.i.ready),
            features.i.payload.eq(saturate(filtered.o.payload[DROPPED_BITS:], 16)),
            decider.o.ready.eq(1),
        ]
        with m.If(amplifier.taken):
            m.d.sync += channel.eq(reading.channel)

        # The trial starts `delay` samples after the one that follows the cue's.
        countdown = Signal(range(model.delay + 2))
        result = Signal(8)
        begins = amplifier.starts_sample
        with m.FSM() as fsm:
            with m.State("idle"), m.If(begins & cue):
                m.d.sync += [countdown.eq(model.delay), self.label.eq(0)]
                m.next = "delay"
            with m.State("delay"):
                m.d.comb += features.discard.eq(1)
                m.d.sync += countdown.eq(countdown - begins)
                with m.If(amplifier.lost):
                    m.next = "idle"
                with m.Elif(begins & (countdown == 0)):
                    m.next = "trial"
            # A trial that loses samples gives no decision.
            with m.State("trial"):
                m.d.comb += features.i.valid.eq(filtered.o.valid & (channel < len(model.channels)))
                with m.If(features.full):
                    m.next = "decide"
                with m.Elif(amplifier.lost | (begins & reading.after_gap)):
                    m.next = "idle"
            with m.State("decide"), m.If(decider.o.valid):
                label = decider.o.payload.label
                m.d.sync += [
                    self.label.eq(Cat(label == n for n in range(len(self.label)))),
                    result.eq(label),
                ]
                m.next = "idle"
        m.d.sync += [self.link.eq(~amplifier.lost), self.busy.eq(~fsm.ongoing("idle"))]

        self._reporter.send(
            self,
            tick=amplifier.tick,
            periodic={Kind.LOST_PACKETS: amplifier.parser.lost},
            sources=[Source(Kind.CLASSIFIED, result, decider.o.valid), amplifier.source],
        )
        return m
