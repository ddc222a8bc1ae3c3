"""The telemetry of a chair's two lidars: a thinned scan, their health, and the settings that place it."""

from amaranth import Cat, Module, Mux, Signal, signed
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In

from ..chair.settings import ChairSettings
from ..io.lidar import Point
from ..io.lidar_health import LidarHealth
from ..io.telemetry import Kind
from ..logic import lookup
from .reporter import Source

ANGLE_SHIFT = 6
"""The bits of a point's angle that are not sent."""
TURNS = 8
"""A whole scan is sent in this many."""
_BIN_SHIFT = 7


class ScanPoint(data.Struct):
    """The value of a scan record. `mm` is 0 for no return, or for one too far to fit."""

    mm: 14
    angle: 10


class Outline(data.Struct):
    """The value of an outline record, in centimetres from the middle of the axle."""

    front: 8
    rear: 8
    width: 8


class Correction(data.Struct):
    """The value of a correction record: the settings for how a lidar is turned and how it reads."""

    tenths: signed(12)
    """Of a degree, to its left."""
    mm: signed(8)


def _correction(degrees: float, metres: float) -> int:
    return Correction.const({"tenths": round(10 * degrees), "mm": round(1000 * metres)}).as_bits()


class ScanReporter(wiring.Component):
    """Gives a `Reporter` its `sources`, which should come last, so that they take only spare time.

    Each turn is cut into bins of 1.28 degrees, and the first point of every eighth bin is sent. That
    is about one a packet. The bins move on with each turn. A point that finds the last still waiting
    is passed over, and is not counted as dropped.

    Members
    -------
    tick : In(1)
        A strobe at 250 Hz.
    points : In(2 streams of Point, always ready)
        Each point of the front lidar and of the rear one, once.
    health : In(2 of LidarHealth)
    """

    tick: In(1)
    points: In(stream.Signature(Point, always_ready=True)).array(2)
    health: In(data.ArrayLayout(LidarHealth, 2))

    def __init__(self, settings: ChairSettings) -> None:
        super().__init__()
        sizes = settings.front_m, settings.length_m - settings.front_m, settings.width_m
        front, rear, width = (round(100 * size) for size in sizes)
        fixed = {
            Kind.OUTLINE: Outline.const({"front": front, "rear": rear, "width": width}).as_bits(),
            Kind.CORRECTION_FRONT: _correction(settings.lidar_front_deg, settings.lidar_front_m),
            Kind.CORRECTION_REAR: _correction(settings.lidar_rear_deg, settings.lidar_rear_m),
        }
        self._ticks = ticks = Signal(5)
        self._scans = [
            Source(kind, Signal(ScanPoint), Signal(), taken=Signal())
            for kind in (Kind.SCAN_FRONT, Kind.SCAN_REAR)
        ]
        # These are not among the periodic records, whose turns would then come half as often.
        turn = ticks[-2:]
        slow = Source(
            lookup(turn, [Kind.LIDARS.value, *(kind.value for kind in fixed)]),
            Mux(turn.any(), lookup(turn, [0, *fixed.values()]), self.health.as_value()),
            self.tick & ticks[:-2].all(),
        )
        self.sources = [slow, *self._scans]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        with m.If(self.tick):
            m.d.sync += self._ticks.eq(self._ticks + 1)
        for points, source in zip(self.points, self._scans, strict=True):
            self._thin(m, points, source)
        return m

    def _thin(self, m: Module, points: stream.Interface, source: Source) -> None:
        point, held = points.payload, source.value
        assert isinstance(held, data.View) and source.taken is not None
        turn = Signal(range(TURNS))
        late = Signal()
        was_chosen = Signal()
        waiting = Signal()
        # With its bits reversed, each turn fills the widest gaps that the last ones left.
        chosen = point.angle[_BIN_SHIFT:][: len(turn)] == turn[::-1]
        m.d.sync += source.due.eq(0)
        with m.If(source.taken):
            m.d.sync += waiting.eq(0)
        with m.If(points.valid):
            m.d.sync += [late.eq(point.angle[-1]), was_chosen.eq(chosen)]
            with m.If(late & ~point.angle[-2:].any()):
                m.d.sync += turn.eq(turn + 1)
            with m.If(chosen & ~was_chosen & ~waiting):
                mm = Mux(point.mm[len(held.mm) :].any(), 0, point.mm)[: len(held.mm)]
                m.d.sync += held.eq(Cat(mm, point.angle[ANGLE_SHIFT:]))
                m.d.sync += [source.due.eq(1), waiting.eq(1)]
