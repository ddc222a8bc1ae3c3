"""The speller: Cyton -> band-pass -> epochs -> scores -> a row and a column."""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, ResetInserter, Signal, Value
from amaranth.lib import cdc, wiring

from ..classify import p300
from ..classify.p300 import SpellerModel
from ..classify.picker import Picker
from ..dsp.biquad import Biquads
from ..dsp.epochs import CODE_BITS, Epochs
from ..errors import InputError, require
from ..headset.cyton import CHANNELS, MICROVOLTS, SAMPLE_HZ
from ..io.telemetry import Kind
from ..logic import saturate
from ..parts.amplifier import Amplifier, SteadyPins
from ..parts.base import Pins, System
from ..parts.reporter import Reporter, ReporterSettings, Source
from ..settings import Settings, setting
from ..speller.flasher import COMMON_CODE, RARE_CODE, Flasher
from ..timing import Timeout

_SCORE_LIMIT = 3


@dataclass(frozen=True, kw_only=True)
class SpellerSettings(ReporterSettings, Settings):
    """Everything that can be set in the speller, besides its model."""

    profile: str = setting(
        "assist",
        "assist uses a trained score; classic uses the amplitude at Pz.",
        choices=("assist", "classic"),
    )
    rows: int = setting(3, "Rows of the matrix. 3 x 4 is Zhuyin, and 6 x 6 Latin.", 2, 14)
    columns: int = setting(4, "Columns of the matrix.", 2, 14)
    stimuli: str = setting(
        "matrix",
        "Flash an LED matrix, or take the codes of an outside display on five pins.",
        choices=("matrix", "pins"),
    )
    rounds: int = setting(
        20, "The maximum number of flashes of each row and column per letter.", 1, 63
    )
    flash_s: float = setting(0.1, "The length of a flash.", 0.02, 1.0)
    gap_s: float = setting(0.4, "The dark time between two flashes.", 0.04, 2.0)
    pause_s: float = setting(3.0, "The pause between letters, for finding the next key.", 1.5, 30.0)
    oddball_s: float = setting(2.0, "The time between the stimuli of the oddball test.", 1.1, 10.0)
    early_stop: bool = setting(True, "assist: pick a key as soon as it leads by sureness.")
    sureness: float = setting(
        5.0, "assist: the lead that ends a letter, as a log-likelihood ratio.", 1.0, 50.0
    )
    reject_uv: float = setting(
        100.0, "An epoch further than this from its baseline is rejected.", 20.0, 1000.0
    )
    pz_channel: int = setting(4, "classic: the Cyton's channel at Pz.", 1, CHANNELS)
    high_pass_hz: float = setting(
        1.0, "assist: high-pass to train with. classic uses 0.1.", 0.1, 3.0
    )
    low_pass_hz: float = setting(
        12.0, "assist: low-pass to train with. classic uses 15.", 6.0, 40.0
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        require("pause_s - gap_s", self.pause_s - self.gap_s, 1.2, 30)

    @property
    def reject_counts(self) -> int:
        return round(self.reject_uv / MICROVOLTS) >> p300.DROPPED_BITS


def band_pass(high_pass_hz: float, low_pass_hz: float) -> Biquads:
    return Biquads(
        sample_hz=SAMPLE_HZ,
        high_pass_hz=high_pass_hz,
        high_pass_order=1,
        low_pass_hz=low_pass_hz,
        notch_hz=0,
        width=24,
        channels=CHANNELS,
    )


class Speller(System):
    """Flashes rows and columns, and picks the key whose flashes bring a P300."""

    settings_class = SpellerSettings

    def __init__(
        self,
        *,
        clock_hz: float,
        model: SpellerModel | None = None,
        settings: SpellerSettings | None = None,
    ) -> None:
        settings = settings or SpellerSettings()
        self.model = model
        scoring = {"bin_samples": p300.BIN_SAMPLES, "reject": settings.reject_counts}
        groups = {"first": settings.rows, "second": settings.columns, "rounds": settings.rounds}
        if not settings.assist:
            weights = p300.classic_weights(
                settings.pz_channel - 1, model.p300_s if model else 0.325
            )
            self._filters = band_pass(p300.CLASSIC_HIGH_PASS_HZ, p300.CLASSIC_LOW_PASS_HZ)
            self._epochs = Epochs(weights=weights, **scoring)
            self._picker = Picker(**groups, average=True)
        elif model:
            self._filters = band_pass(model.high_pass_hz, model.low_pass_hz)
            self._epochs = Epochs(weights=model.weights, bias=model.bias, **scoring)
            margin = round(settings.sureness * p300.PER_NAT) * settings.early_stop
            self._picker = Picker(
                **groups, limit=_SCORE_LIMIT * p300.PER_NAT, margin=margin, average=False
            )
        else:
            raise InputError("the speller needs a model, unless its profile is classic")
        self._amplifier = Amplifier(clock_hz=clock_hz, stimulus_bits=CODE_BITS)
        self._reporter = Reporter(settings, clock_hz=clock_hz)
        stimuli = [
            Pins("stimulus", "i", "code of the lit row or column, 0 for none", range(CODE_BITS))
        ]
        if settings.stimuli == "matrix":
            stimuli = [
                Pins("oddball", "i", "switch to ground for the oddball test", idle=1),
                Pins("row", "o", "driver of a row of LEDs, high for on", range(settings.rows)),
                Pins(
                    "column",
                    "o",
                    "driver of a column of LEDs, high for on",
                    range(settings.columns),
                ),
            ]
        link = Pins("link", "o", "LED: the Cyton's data is arriving")
        super().__init__(
            clock_hz,
            settings,
            pins=[*self._amplifier.pins, link, *self._reporter.pins, *stimuli],
            activity=self._amplifier.activity,
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        settings, amplifier = self.settings, self._amplifier
        m.submodules.amplifier = amplifier
        m.submodules.reporter = self._reporter
        m.d.comb += self.joined(amplifier, self._reporter)
        m.submodules.filters = filters = self._filters
        m.submodules.epochs = epochs = self._epochs
        # A letter that loses the link is forgotten, and not guessed.
        picker = self._picker
        m.submodules.picker = ResetInserter(amplifier.lost)(picker)
        lit, onset = amplifier.stimulus, amplifier.onset
        if settings.stimuli == "matrix":
            m.d.comb += lit.eq(self._flash(m))
        else:
            m.submodules.stimulus = pins = SteadyPins(len(self.stimulus), clock_hz=self.clock_hz)
            m.d.comb += [pins.i.eq(self.stimulus), lit.eq(pins.o)]

        reading, sample = amplifier.readings.payload, epochs.i.payload
        m.d.comb += [
            filters.i.valid.eq(amplifier.readings.valid),
            filters.i.payload.eq(reading.value),
            amplifier.readings.ready.eq(filters.i.ready),
            epochs.i.valid.eq(filters.o.valid),
            sample.value.eq(saturate(filters.o.payload[p300.DROPPED_BITS :], 16)),
            filters.o.ready.eq(epochs.i.ready),
        ]
        with m.If(amplifier.starts_sample):
            m.d.sync += [sample.code.eq(onset), sample.after_gap.eq(reading.after_gap)]
        wiring.connect(m, epochs.o, picker.i)

        # By then the last flash has been scored, and the next of the same letter would have come.
        quiet_s = max(epochs.length / SAMPLE_HZ, settings.gap_s) + 0.3
        m.submodules.quiet = quiet = Timeout(seconds=quiet_s)
        m.d.comb += [
            quiet.tick.eq(amplifier.tick),
            quiet.restart.eq(lit != 0),
            picker.pause.eq(quiet.expired),
        ]
        m.d.sync += self.link.eq(~amplifier.lost)

        selected = Signal(24)
        with m.If(picker.o.valid):
            size = settings.rows | settings.columns << 4
            m.d.sync += selected.eq(picker.o.payload.as_value() | size << 16)
        self._reporter.send(
            self,
            tick=amplifier.tick,
            periodic={Kind.LOST_PACKETS: amplifier.parser.lost},
            sources=[Source(Kind.SELECTED, selected, picker.o.valid), amplifier.source],
        )
        return m

    def _flash(self, m: Module) -> Value:
        """An LED is lit where its row and its column are both on. Gives the code that is lit."""
        settings, rows, columns = self.settings, len(self.row), len(self.column)
        m.submodules.flasher = flasher = Flasher(
            codes=rows + columns,
            rounds=settings.rounds,
            flash_s=settings.flash_s,
            gap_s=settings.gap_s,
            pause_s=settings.pause_s,
            oddball_s=settings.oddball_s,
        )
        spelling = Signal(init=1)
        m.submodules.oddball_sync = cdc.FFSynchronizer(self.oddball, spelling, init=1)
        m.d.comb += [
            flasher.tick.eq(self._amplifier.tick),
            flasher.enable.eq(~self._amplifier.lost),
            flasher.enough.eq(self._picker.finished),
            flasher.oddball.eq(~spelling),
        ]
        # A common stimulus is the first key alone, and a rare one the whole matrix.
        code = flasher.code
        row = Cat(code == n + 1 for n in range(rows)) | (code == COMMON_CODE)
        column = Cat(code == rows + n + 1 for n in range(columns)) | (code == COMMON_CODE)
        m.d.sync += [
            self.row.eq(Mux((code > rows) & (code != COMMON_CODE), -1, row)),
            self.column.eq(Mux(((code != 0) & (code <= rows)) | (code == RARE_CODE), -1, column)),
        ]
        return code
