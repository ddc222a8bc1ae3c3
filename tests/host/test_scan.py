"""A scan from the lidars' pins, through the gateware and its telemetry, to what a builder sees."""

import re
from types import SimpleNamespace

import numpy as np
import pytest
from amaranth import Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out
from rich.console import Console

from mindgate.gateware import Lidar, Ticker, UartRx, WheelchairSettings
from mindgate.gateware.io.lidar import BAUD
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.reporter import Reporter
from mindgate.gateware.parts.scan_reporter import ScanReporter
from mindgate.host.facts import facts_of
from mindgate.host.monitor import BoardView
from mindgate.host.report.plots import scan_view
from mindgate.host.scan_view import draw_scan
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.devices.serial import SerialSink
from mindgate.sim.physics.lidars import lidars_on

CLOCK_HZ, SETTINGS = 4 * BAUD, WheelchairSettings()
CORRECTED = SimpleNamespace(**vars(SETTINGS) | {"lidar_front_deg": -7.5, "lidar_front_m": -0.03})
"""The front lidar is turned to its right and reads short, and the settings say so."""


class Wheelchair(wiring.Component):
    """Only the lidars and their telemetry."""

    lidar: In(2, init=3)
    tx: Out(1, init=1)
    activity = desk = None

    def elaborate(self, platform):
        m = Module()
        m.submodules.ticker = ticker = Ticker(clock_hz=CLOCK_HZ)
        m.submodules.scan = scan = ScanReporter(CORRECTED)
        m.submodules.reporter = reporter = Reporter(SETTINGS, clock_hz=CLOCK_HZ)
        m.d.comb += [scan.tick.eq(ticker.tick), self.tx.eq(reporter.tx)]
        for n, points in enumerate(scan.points):
            m.submodules += (uart := UartRx(clock_hz=CLOCK_HZ, baud=BAUD), lidar := Lidar())
            wiring.connect(m, uart.o, lidar.i)
            m.d.comb += [uart.rx.eq(self.lidar[n]), lidar.tick.eq(ticker.tick), lidar.o.ready.eq(1)]
            m.d.comb += [points.valid.eq(lidar.o.valid), points.payload.eq(lidar.o.payload)]
            m.d.comb += scan.health[n].eq(lidar.health)
        reporter.send(self, tick=ticker.tick, periodic={}, sources=scan.sources, links=[0])
        return m


@pytest.fixture(scope="module")
def compiled():
    return Compiled(Wheelchair(), clock_hz=CLOCK_HZ)


def watch(compiled, fault=None, bias_m=0):
    """In the middle of a square room 8 m wide. `fault` is the rear lidar's."""
    view = BoardView()
    with VirtualBoard(compiled) as board:
        front, rear = map(board.plug, lidars_on(None, SETTINGS, 0))
        front.bias_m, front.skew_degrees, rear.bias_m, rear.skew_degrees = -0.03, -7.5, bias_m, 0
        rear.fail(fault, 0)
        board.plug(SerialSink("tx", lambda data: view.feed(data, 0), baud=230_400))
        board.run(1.2)
    return view


def off_the_walls(view, lidar):
    reach = np.abs(view.scan.returns(lidar)[1]).max(axis=1)
    return np.abs(reach[reach > 1] - 4)


def test_a_whole_scan_comes_in_eight_turns_and_lies_on_the_walls(compiled):
    view = watch(compiled)
    assert view.scan.outline == pytest.approx(
        (SETTINGS.front_m, SETTINGS.length_m - SETTINGS.front_m, SETTINGS.width_m)
    )
    assert [view.facts[f"lidar {name}"] for name in ("front", "rear")] == ["good", "good"]
    assert view.facts["dropped records"] == 0
    for lidar in 0, 1:
        assert 200 < len(errors := off_the_walls(view, lidar)) < 230
        assert np.percentile(errors, 95) < 0.03
    places = np.vstack([view.scan.returns(lidar)[1] for lidar in (0, 1)]) @ (1, 1j)
    assert np.diff(np.sort(np.angle(places[abs(places) > 1], deg=True))).max() < 4


def test_a_lidar_that_is_out_of_line_shows(compiled):
    view = watch(compiled, "knocked")
    assert np.median(off_the_walls(view, 0)) < 0.02 < 0.2 < np.median(off_the_walls(view, 1))


def test_the_walls_give_what_to_add_to_the_settings(compiled):
    view = watch(compiled, "knocked", 0.04)
    for name, metres, degrees in [
        ("front, ahead", 4 - SETTINGS.front_m, 0),
        ("front, on the left", 4 - SETTINGS.width_m / 2, 0),
        ("rear, behind", 4.04 - SETTINGS.length_m + SETTINGS.front_m, -10),
        ("rear, on the right", 4.04 - SETTINGS.width_m / 2, -10),
    ]:
        said = re.fullmatch("a wall at (.*) m, turned (.*)°", view.facts[f"lidar {name}"])
        assert float(said[1]) == pytest.approx(metres, abs=0.007), name
        assert float(said[2]) == pytest.approx(degrees, abs=0.3), name


def test_the_way_of_a_chair_that_steers_itself_is_named():
    assert facts_of(Kind.MANOEUVRE, 10 << 6 | 1 << 5, None, desk=False)["way"] == "right 135°"
    assert "way" not in facts_of(Kind.MANOEUVRE, 0b11111, None, desk=False)


def test_a_fault_is_named_with_what_to_check(compiled):
    view = watch(compiled, "cut")
    assert view.facts["lidar rear"].startswith("silent (check its 5 V")
    assert view.facts["lidar rear, behind"] == "no straight wall"
    assert not len(view.scan.returns(1)[0])
    front, rear = scan_view(None, view.scan).layout.meta["returns"]
    assert len(front[0]) > 190 and rear == [[], [], []]


def test_the_terminal_has_ahead_at_the_top_and_left_on_the_left(compiled):
    console = Console(width=80, color_system=None)
    with console.capture() as captured:
        console.print(draw_scan(watch(compiled, "cut").scan, 4.5))
    rows = [line[1:-1] for line in captured.get().splitlines()[1:-1]]
    inked = np.array([[cell != "\u2800" for cell in row] for row in rows])
    # The chair hides the rear right corner of the room from its front left lidar.
    corners = [
        [inked[y, x].any() for x in (np.s_[:8], np.s_[-8:])] for y in (np.s_[:4], np.s_[-4:])
    ]
    assert corners == [[True, True], [True, False]] and inked[8:12, 18:22].any()
