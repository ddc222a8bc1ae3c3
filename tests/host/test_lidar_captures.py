"""`mindgate decode` on a lidar's bytes."""

from pathlib import Path

import numpy as np
import pytest

from mindgate.protocols.lidar import packets, parse

FIRST = 800 * np.arange(44)
BYTES = packets(
    speed=3600, first=FIRST, last=FIRST + 715, ms=0, mm=np.arange(12) * 150, intensity=90
).tobytes()


def lines(data, width, form):
    return "\n".join(form(n, data[n : n + width]) for n in range(0, len(data), width)).encode()


FORMS = {
    "raw": lambda data: data,
    "hex": lambda data: lines(data, 47, lambda n, part: part.hex(" ").upper()),
    "packed hex": lambda data: lines(data, 32, lambda n, part: part.hex()),
    "xxd": lambda data: lines(data, 16, lambda n, part: f"{n:08x}: {part.hex(' ', -2)}"),
    "decimal": lambda data: lines(data, 47, lambda n, part: ",".join(map(str, part))),
    "analyser": lambda data: lines(data, 1, lambda n, part: f"{n / 23040:.6f},0x{part.hex()},,"),
}


@pytest.mark.parametrize("form", FORMS)
def test_a_capture_is_known_by_its_content(mindgate, form):
    Path("capture").write_bytes(FORMS[form](BYTES))
    found = mindgate.json("decode", "capture")
    assert (found["packets"], found["bad_packets"], len(found["points"])) == (44, 0, 528)
    assert found["points"][12:14] == [[8.0, 0, 90], [8.65, 150, 90]]


@pytest.mark.parametrize("form", ["raw", "hex"])
def test_one_packet_is_enough(mindgate, form):
    Path("capture").write_bytes(FORMS[form](BYTES[:47]))
    done = mindgate("decode", "capture")
    assert "1 lidar packets, 0 bad packets, 12 points, 1 with" in done.out and not done.err
    assert "ignored the options for EEG" in mindgate("decode", "capture", "--rate", 250).err


def test_a_damaged_packet_is_counted(mindgate):
    Path("capture").write_bytes(BYTES[:46] + bytes([BYTES[46] ^ 1]))
    assert mindgate.json("decode", "capture") == {"packets": 0, "bad_packets": 1, "points": []}


@pytest.mark.parametrize("command", ["blinks", "sim bed", "train speller -o model.json"])
def test_a_command_for_eeg_says_what_it_is(mindgate, command):
    Path("capture").write_bytes(BYTES)
    assert "it is a lidar's bytes" in mindgate.refusal(*command.split(), "capture")


@pytest.mark.parametrize(
    ("name", "good", "bad", "total_mm"),
    [
        ("ld06_short", 863, 0, 22_559_525),
        ("ld06_long", 8441, 3, 222_410_895),
        ("ld19_broken", 229, 44, 1_411_660),
        ("ld19_manual", 1, 0, 2482),
    ],
)
def test_real_captures(mindgate, data, name, good, bad, total_mm):
    found = mindgate.json("decode", path := data / "lidar" / f"{name}.bin")
    points = np.rint(np.multiply(found["points"], (100, 1, 1)))
    assert (found["packets"], found["bad_packets"], points[:, 1].sum()) == (good, bad, total_mm)
    assert np.array_equal(points, parse(path.read_bytes()).points)
