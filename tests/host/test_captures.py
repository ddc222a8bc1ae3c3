"""Real recordings through the command line."""

import re

import numpy as np
import pytest

from trials import blinks

COUNTS = {
    "rest.bin": (165_093, 322, 0),
    "artefacts.bin": (32_721, 64, 0),
    "chair.stream.txt": (16_896, 33, 0),
    "offhead.stream.txt": (6_628, 13, 0),
    "mobile2.stream.txt": (11_769, 25, 14),
}


@pytest.mark.parametrize("name", COUNTS)
def test_decode_agrees_with_neuroskys_driver(mindgate, data, name):
    path = data / "captures" / name
    got = mindgate.json("decode", path)
    assert (len(got["raw"]), len(got["status"]), got["bad_packets"]) == COUNTS[name]
    if name.endswith(".txt"):
        log = path.with_name(name.replace("stream", "decoded"))
        rows = re.findall(r"\[(..)\](.*)", log.read_text())

        def values(code):
            return [
                [int(v) for v in text.split(",")[:16:2][: 1 if code != "83" else 8]]
                for c, text in rows
                if c == code
            ]

        assert [[sample] for sample in got["raw"]] == values("80")
        assert [status["bands"] for status in got["status"]] == values("83")
        for key, code in {"poor_signal": "02", "attention": "04", "meditation": "05"}.items():
            assert [[status[key]] for status in got["status"]] == values(code)
        assert mindgate.json("decode", log)["raw"] == got["raw"]


def test_the_byte_dump_in_the_thesis(mindgate, data, tmp_path):
    sources = list(data.parent.glob("sources/004_*.txt")) or pytest.skip("the thesis is not here")
    lines = [line for line in sources[0].read_text().splitlines() if re.match(r"0000\w{4}: ", line)]
    (tmp_path / "dump").write_text("\n".join(lines))
    got = mindgate.json("decode", "dump")
    assert (len(got["raw"]) + len(got["status"]), got["bad_packets"]) == (200, 16)
    assert [status["poor_signal"] for status in got["status"]] == [200]


@pytest.mark.slow
def test_five_real_minutes_in_classic(mindgate, data):
    got = mindgate.json("sim", "wheelchair", data / "captures/rest.bin", "--profile", "classic")
    assert got["simulated_s"] == pytest.approx(323, abs=1)
    moves = [event for event in got["events"] if event["kind"] == "move"]
    assert {move["side"] for move in moves} == {"ahead", "left", "right"}
    assert len({move["angle"] for move in moves}) >= 3
    assert sum(event.get("reason") == "blink" for event in got["events"]) >= 10
    cruising = [
        (event["attention"], event["left"])
        for event in got["events"]
        if event["kind"] == "speed"
        and event["t"] - max(m["t"] for m in moves if m["t"] <= event["t"]) > 4
    ]
    assert np.corrcoef(np.array(cruising).T)[0, 1] > 0.9


def test_nothing_moves_with_the_headset_off(mindgate, data):
    path = data / "captures/offhead.stream.txt"
    assert mindgate.json("sim", "wheelchair", path, "--profile", "classic")["events"] == []


def test_gaps_in_a_log_are_replayed(mindgate, data):
    got = mindgate.json("decode", data / "captures/mobile2.stream.txt")
    assert np.diff([status["t"] for status in got["status"]]).max() == pytest.approx(3.9, abs=0.1)


def test_cued_blinks(data):
    score = blinks.cued()
    assert score.labels == 52
    assert score.found >= 51
    assert score.extra <= 4
    assert max(score.delays) <= 0.3


@pytest.mark.slow
def test_natural_blinks(data):
    score = blinks.natural()
    assert score.labels == 277
    assert score.f1 >= 0.94
    assert np.quantile(score.delays, 0.95) <= 0.25


def test_real_closures_are_found_once(data):
    score = blinks.closures(blinks.HELD_OUT, up_to_s=1)
    assert len(score.delays) >= 0.9 * score.count > 30
    assert np.ptp(score.delays) <= 0.05
