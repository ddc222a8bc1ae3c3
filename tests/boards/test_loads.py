"""Pins that a board or a package makes unfit for some signals."""

import json
import re
import tomllib
from pathlib import Path

import pytest

from mindgate.boards.catalog import BOARDS

pytestmark = pytest.mark.usefixtures("no_synthesis")

RELEASED = Path(__file__).parents[1] / "release"
SWITCHES_AND_LAMPS = "view|cue_|lamp_|led_|estop|bumper|floor_|limit_|hand_|show_|segment_|digit_"
RANGERS_AND_ACTUATORS = (
    "(ring_)?(sonar|trigger|echo)_|relay_|pwm_|dac_|backward_|coil_|call|heart"
    "|brake|encoder_|gyro|lidar_"
)


def cannot_work(board, pins):
    """From the schematics, and not from the catalog."""
    if board == "tang_nano_9k":
        slow = {str(n) for n in range(68, 76)}
        return [s for s, pin in pins.items() if pin in slow and not re.match(SWITCHES_AND_LAMPS, s)]
    loaded = {str(n) for n in (52, 53, 80, 85, 75, 76, 86, *range(15, 21))}
    return [s for s, pin in pins.items() if pin in loaded and re.match(RANGERS_AND_ACTUATORS, s)]


def sets(changes):
    return [word for change in changes.split() for word in ("--set", change)]


def stored(tmp_path, design):
    """The pin file that 0.2.0 wrote."""
    files = RELEASED / "0.2.0/pins.json", RELEASED / "preset-pins-0.2.0.json"
    (old,) = (each[design] for path in files if design in (each := json.loads(path.read_text())))
    pins = {signal: text.split()[1] for signal, text in old.items()}
    lines = (f'{signal} = "{pin}"' for signal, pin in pins.items())
    (tmp_path / "old.toml").write_text("\n".join(["version = 1", "[pins]", *lines]))
    return pins


@pytest.mark.parametrize("board", ["tang_nano_9k", "tang_nano_20k"])
@pytest.mark.parametrize("changes", ["", "sonar=hcsr04 headsets=2"])
def test_the_home_chair_has_pins_that_work(mindgate, board, changes):
    got = mindgate.json("wiring", "wheelchair", "--preset=home", "--board", board, *sets(changes))
    pins = got["pins"]
    assert (cannot_work(board, pins), got["warnings"]) == ([], [])
    assert len(set(pins.values())) == len(pins)
    assert board == "tang_nano_9k" or not {"75", "76", "86"} & set(pins.values())


@pytest.mark.parametrize(
    ("system", "board", "changes"),
    [
        ("wheelchair", "tang_nano_9k", ""),
        ("wheelchair", "tang_nano_9k", "call=true headsets=1"),
        ("wheelchair", "tang_nano_9k", "display=ssd1306"),
        ("bed", "tang_nano_9k", ""),
        ("bed", "tang_nano_9k", "call=true"),
        ("wheelchair", "tang_nano_20k", "call=true"),
        ("wheelchair", "tang_nano_20k", "sonar=hcsr04 call=true"),
        ("bed", "tang_nano_20k", "call=true"),
    ],
)
def test_a_signal_leaves_a_pin_that_it_cannot_work_on(mindgate, system, board, changes):
    done = mindgate("build", system, "--board", board, *sets(changes), "--json")
    pins = json.loads(done.out)["pins"]
    assert cannot_work(board, pins) == []
    assert len(set(pins.values())) == len(pins)
    moves = re.findall(r"(\w+) from (\d+) to (\d+)", done.err)
    assert moves
    assert all(pins[signal] == new for signal, _, new in moves)
    assert cannot_work(board, {s: old for s, old, _ in moves}) == [s for s, _, _ in moves]


def test_the_9ks_chair_gives_up_its_ks0108_only_if_nobody_chose_it(mindgate, tmp_path):
    chair = "build", "wheelchair", "--board", "tang_nano_9k"
    done = mindgate(*chair, "--json", "-o", ".")
    assert 'display = "ssd1306" replaces display = "ks0108"' in done.err
    pins = json.loads(done.out)["pins"]
    (tmp_path / "all.toml").write_text(mindgate("config", *chair[1:]).out)
    for flags in ("--pins", "pins-used.toml"), ("--config", "all.toml"):
        assert mindgate.json(*chair, *flags)["pins"] == pins

    (tmp_path / "own.toml").write_text('display = "ks0108"')
    for flags in sets("display=ks0108"), ("--config", "own.toml"):
        message = mindgate.refusal(*chair, *flags)
        assert "100 nF" in message
        assert 'with drive = "pwm"' in message
    assert "lcd_e" in mindgate.json(*chair, *sets("drive=pwm"))["pins"]


def test_the_indoor_chair_is_offered_a_pin_file_for_the_9k(mindgate, tmp_path):
    chair = "build", "wheelchair", "--preset", "indoor", "--board", "tang_nano_9k", "-o", "."
    assert "or give --pins pins-proposed.toml" in mindgate.refusal(*chair)
    done = mindgate(*chair, "--pins", "pins-proposed.toml", "--json")
    pins, old = (
        json.loads(done.out)["pins"],
        stored(tmp_path, "wheelchair --preset indoor on tang_nano_9k"),
    )
    assert (cannot_work("tang_nano_9k", pins), "CANNOT" in done.err) == ([], False)
    moved = {signal for signal in old if pins[signal] != old[signal]}
    assert moved == {"view", "cue_beeper", *cannot_work("tang_nano_9k", old)}

    (tmp_path / "pins-proposed.toml").write_text("# mine")
    mindgate.refusal(*chair)
    assert (tmp_path / "pins-proposed.1.toml").read_text() == "# mine"


def test_the_indoor_chair_does_not_fit_the_20k_but_on_the_desk(mindgate):
    chair = "build", "wheelchair", "--preset", "indoor", "--board", "tang_nano_20k"
    message = mindgate.refusal(*chair)
    assert re.search("not enough pins that can work.*BL616.*ring_sonar_tail_right", message)
    assert "--pins" not in message
    done = mindgate(*chair, "--desk")
    assert (done.status, "CANNOT WORK" in done.err) == (0, True)


@pytest.mark.parametrize(
    "design",
    [
        "wheelchair on tang_nano_9k",
        "bed on tang_nano_9k",
        "wheelchair --preset indoor on tang_nano_9k",
        "wheelchair --preset indoor on tang_nano_20k",
    ],
)
def test_a_stored_pin_file_still_builds_with_a_warning(mindgate, tmp_path, design):
    old, (*system, _, board) = stored(tmp_path, design), design.split()
    done = mindgate("build", *system, "--board", board, "--pins", "old.toml", "--json")
    assert json.loads(done.out)["pins"] == old
    warned = re.findall(r"(\w+) on \d+", "".join(json.loads(done.out)["warnings"]))
    assert re.search("^warning: .*CANNOT WORK", done.err, re.MULTILINE)
    assert sorted(warned) == sorted(cannot_work(board, old)) != []


def test_a_stop_is_not_left_to_the_20ks_microcontroller(mindgate):
    built = mindgate.json("build", "wheelchair", "--board", "tang_nano_20k", *sets("bumper=true"))
    assert built["pins"]["bumper"] not in ("75", "76", "86")


@pytest.mark.parametrize(
    ("chip", "text", "message"),
    [
        ("xc3s400", 'clock = "P1"', "clock: pin P1 of the xc3s400 is GND"),
        ("xc3s500e", 'clock = "P1"', "clock: pin P1 of the xc3s500e is PROG_B"),
        ("xc3s400", 'clock = "P76"\n[pins]\nestop = "p6"', "estop: pin P6 of the xc3s400 is VCCO"),
        ("xc3s500e", 'clock = "P80"\nfree = ["P2", "P7"]', "pin P7 of the xc3s500e is VCCAUX"),
        ("xc3s400", 'clock = "P76"\n[levels]\nP160 = 1', "levels: pin P160 of the xc3s400 is TMS"),
    ],
)
def test_a_supply_or_configuration_pin_is_refused(mindgate, tmp_path, chip, text, message):
    (tmp_path / "p.toml").write_text(text)
    assert message in mindgate.refusal("build", "bed", "--board", chip, "--pins", "p.toml")


@pytest.mark.parametrize(("chip", "count"), [("xc3s400", 141), ("xc3s500e", 158)])
def test_the_template_lists_as_many_pins_as_the_data_sheet(mindgate, tmp_path, chip, count):
    mindgate.json("build", "bed", "--board", chip, "-o", ".")
    text = (tmp_path / "pins-to-fill.toml").read_text()
    listed = re.findall(r"\bP\d+", text)
    assert len(listed) == 208 - len(BOARDS[chip].reserved) == count
    assert set(tomllib.loads(text)["pins"].values()) == {""}


@pytest.mark.parametrize(
    ("board", "words"),
    [("tang_nano_20k", "up, with 30 to 150 µA"), ("icebreaker", "up:"), ("mercury", "up if its")],
)
def test_the_table_says_what_an_unconfigured_chip_does(mindgate, board, words):
    assert f"pulls every pin {words}" in mindgate("build", "bed", "--board", board).out
    assert "pulls every pin" not in mindgate("build", "analyser", "--board", board).out
