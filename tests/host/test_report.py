"""The report, in a real browser with no network."""

import itertools
import os
import shutil
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageColor
from playwright.sync_api import sync_playwright

from mindgate.gateware.io.telemetry import Kind
from mindgate.host.report.timeline import Series, Timeline
from mindgate.host.systems import SYSTEMS
from mindgate.host.trail import SCAN_COLOURS
from mindgate.protocols.telemetry import Records

TABLE = Path(__file__).with_name("files") / "table-3-10.csv"


@pytest.fixture(scope="module")
def browser():
    program = next(
        filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
    )
    if program is None:
        assert not os.environ.get("CI"), "CI must have Chromium"
        pytest.skip("Chromium is not on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def open_report(browser, tmp_path):
    """Any script error, and any request but for the file itself, fails the test."""
    problems, page = [], browser.new_page(offline=True, viewport={"width": 1200, "height": 1600})
    page.on("pageerror", lambda error: problems.append(error))
    page.on(
        "request", lambda r: r.url.startswith(("file:", "data:", "blob:")) or problems.append(r.url)
    )

    def open_it():
        page.goto((tmp_path / "report.html").as_uri())
        page.wait_for_selector("body[data-ready]")
        return page

    yield open_it
    page.close()
    assert problems == []


@pytest.mark.slow
def test_the_slider_replays_the_display_and_the_chair(mindgate, open_report):
    got = mindgate.json(
        "sim", "wheelchair", "--seed", 4, "--seconds", 30, "--report", "report.html"
    )
    stop = next(event for event in got["events"] if event["kind"] == "stop")
    page = open_report()
    timeline = page.locator('[data-heading="Timeline"]')
    for words in (
        "signal 2",
        "blink",
        "cue",
        "attention 1",
        "poor signal",
        "asleep",
        "front left",
        "motor",
    ):
        assert words in timeline.text_content()
    assert f"reason: {stop['reason']}" in page.inner_text("body")
    assert "With good contact" in page.inner_text("body")

    def at(time):
        page.evaluate(f"time.value = {time}; time.dispatchEvent(new Event('input'))")
        chair = "document.querySelector('[data-heading=Map]').data.at(-1).x[0]"
        return page.evaluate("display.toDataURL()"), page.evaluate(chair)

    move = next(event for event in got["events"] if event["kind"] == "move")
    assert page.evaluate("time.valueAsNumber") == pytest.approx(move["t"] + 1)
    display, plan, slider = (
        page.locator(each).bounding_box() for each in ("#display", "[data-heading=Map]", "#time")
    )
    assert plan["y"] < display["y"] < slider["y"] < plan["y"] + plan["height"] + 50
    legends = timeline.evaluate("plot => plot.data.map(trace => [trace.legend, trace.yaxis])")
    assert all(legend[6:] == axis[1:] for legend, axis in legends)

    (first, start), (last, end) = at(0.2), at(stop["t"])
    assert first != last
    assert start == pytest.approx(0.75 + 0.65, abs=0.04), "the chair's front"
    assert end > start + 0.75

    box = timeline.locator(".nsewdrag").first.bounding_box()
    page.mouse.move(box["x"] + 100, box["y"] + 20)
    page.mouse.down()
    page.mouse.move(box["x"] + 300, box["y"] + 20, steps=3)
    page.mouse.up()
    page.wait_for_function(
        "(r => r[1] - r[0] < 15)(document.querySelector('[data-heading=Timeline]').layout.xaxis.range)"
    )


def test_a_name_stays_text(mindgate, open_report, tmp_path):
    names = "<b>x</b>", "</script><i>y"
    (tmp_path / "t.csv").write_text(
        TABLE.read_text().replace("A,", f"{names[0]},").replace("B,", f"{names[1]},")
    )
    mindgate.json("train", "identity", "--table", "t.csv", "-o", "m")
    (tmp_path / "s.toml").write_text("reject = false")
    arguments = "--model", "m", "--config", "s.toml", "--seconds", 11, "--report", "report.html"
    assert mindgate.json("sim", "identity", *arguments)["events"][0]["name"] == names[0]
    page = open_report()
    assert f"name: {names[0]}" in page.inner_text("body")
    for figure in page.locator(".figure").all()[1:]:
        assert all(name in figure.text_content() for name in names)
    assert page.locator(".figure").count() == 3
    assert page.locator("b, i, tspan[style*=bold]").count() == 0


@pytest.mark.slow
@pytest.mark.parametrize(
    "system", [name for name in SYSTEMS if name not in ("wheelchair", "identity")]
)
def test_every_other_system_has_plots_of_its_own(mindgate, open_report, system):
    mindgate.json("sim", system, "--seconds", 6, "--report", "report.html")
    assert open_report().locator(".figure .plot-container").count() >= 2


def test_a_long_series_is_thinned_and_keeps_its_extremes():
    series, values = Series(), np.zeros(2_000_000)
    values[[5, 1_234_567]] = 9, -7
    for start in range(0, len(values), 5000):
        series.add(np.arange(start, start + 5000), values[start : start + 5000])
    times, kept = series.points()
    assert len(times) <= 60_000
    assert (times[kept.argmax()], times[kept.argmin()]) == (5, 1_234_567)


def test_the_labels_of_stops_that_come_together_do_not_overlap(open_report, tmp_path):
    reasons = ["blink", "obstacle", "no_response", "limit_switch", "blink"]
    stops = [{"t": 24 + n / 10, "kind": "stop", "reason": each} for n, each in enumerate(reasons)]
    page = Timeline({}, []).figure(stops, 25).to_html()
    (tmp_path / "report.html").write_text(page.replace("<body>", "<body data-ready>"))
    labels = open_report().locator(".ytick text")
    labels.first.wait_for()
    assert labels.all_text_contents() == ["blink", "obstacle", "no response", "limit switch"]
    boxes = [label.bounding_box() for label in labels.all()]
    assert all(box["x"] >= 0 for box in boxes)
    assert all(high["y"] + high["height"] <= low["y"] for low, high in itertools.pairwise(boxes))


def test_a_range_finder_with_no_reading_is_a_gap_and_not_0_cm():
    timeline, kinds = Timeline({}, []), np.full(2, Kind.RANGES_FRONT)
    timeline.feed(Records(np.array([0.0, 1.0]), kinds, np.array([1 << 9, 47])))
    np.testing.assert_array_equal(timeline.figure([], 2).data[0].y, [np.nan, 47, 47])


@pytest.mark.slow
def test_the_home_chair_s_scan_is_drawn_round_it(mindgate, open_report, tmp_path):
    Path("room.toml").write_text("route = [[0, 0], [0, 1]]\nwalls = [[[-1, -3], [-1, 2], [3, 2]]]")
    flags = "--preset home --room room.toml --seconds 1.5 --report report.html --animation ride.gif"
    mindgate.json("sim", "wheelchair", *flags.split())
    front = open_report().evaluate("document.querySelector('[data-heading=Scan]').data[0]")
    on_left, ahead = np.abs(np.add(front["x"], 1)) < 0.2, np.abs(np.subtract(front["y"], 2)) < 0.2
    assert min(on_left.sum(), ahead.sum()) > 50 and (on_left | ahead).mean() > 0.98
    with Image.open(tmp_path / "ride.gif") as film:
        film.seek(film.n_frames - 1)
        room = np.array(film.convert("RGB"))[:, :490]
    assert (room == ImageColor.getrgb(SCAN_COLOURS["front"])).all(axis=-1).sum() > 200
