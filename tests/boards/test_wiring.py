"""`mindgate wiring`."""

import re
from xml.etree import ElementTree

import pytest

from docs.generate.diagram import settings_file
from mindgate.boards.pins import unplaced
from mindgate.boards.top import Top
from mindgate.gateware.parts.base import Pins
from mindgate.host.wiring.parts import Fitting, parts_of
from tests.boards.small import Small
from trials.chairs import BARE_SWITCHED
from trials.common import ROOT

DESIGNS = [
    "wheelchair --board tang_nano_9k",
    "wheelchair --board ulx3s --variant 85F --preset indoor --set sonar=hcsr04",
    "wheelchair --board icestick --preset smallest",
    "wheelchair --board icebreaker --desk",
    "wheelchair --board nexys4ddr --desk",
    "bed --board tang_nano_9k --set call=true --set relay_active_low=true",
    "bed --board xc3s400",
    "racer --board arty_a7",
    "analyser --board icebreaker",
]
HOME = ["wheelchair", "--preset", "home", "--board", "tang_nano_20k"]


@pytest.mark.parametrize("design", DESIGNS)
def test_it_gives_the_pins_of_build_without_synthesis(mindgate, no_synthesis, design):
    got = mindgate.json("wiring", *design.split())
    assert no_synthesis == []
    built = mindgate.json("build", *design.split())
    for key in "pins", "leds", "desk", "warnings":
        assert got[key] == built[key]
    assert got["package_pins"] == {
        w.name: (w.pin and w.package_pin) or None for w in no_synthesis[0].wires
    }


def test_it_prints_the_table_of_build_and_writes_nothing(mindgate, no_synthesis, tmp_path):
    (tmp_path / "s.toml").write_text('headsets = 1\nsonar = "hcsr04"')
    free = [f"gpio_0:{n}{s}" for n in range(11) for s in "+-"]
    (tmp_path / "p.toml").write_text(f'free = {free}\n[pins]\nestop = "gpio_0:27-"')
    flags = "wheelchair --board ulx3s --config s.toml --pins p.toml --set display=ssd1306_i2c"
    flags = *flags.split(), "--set", "drive=pwm"
    table, _, parts = mindgate("wiring", *flags).out.partition("Parts\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["p.toml", "s.toml"]
    assert mindgate("build", *flags).out.startswith(table)
    assert ["estop", "in", "gpio_0:27-"] in [line.split()[:3] for line in table.splitlines()]
    counts = {name: int(n) for n, name in (line.split(maxsplit=1) for line in parts.splitlines())}
    assert counts["HC-SR04 (5 V)"] == counts["divider of 1.8 kΩ and 3.3 kΩ, at the FPGA's end"] == 4
    assert counts["470 Ω to ground, at the part's end"] == 5
    assert counts["HC-05 Bluetooth module"] == counts["Serial adapter (3.3 V)"] == 1


def test_the_home_chair_has_its_parts_and_keeps_its_pins(mindgate):
    got = mindgate.json("wiring", *HOME)
    parts = got["parts"]
    for name in "LD19, LD06 or STL-19P lidar", "Quadrature encoder (3.3 V)", "parking brake":
        assert parts[name] == 2
    assert parts["BNO085 gyro board"] == 1
    assert parts["470 Ω to ground, at the part's end"] == 9
    assert got["warnings"] == []
    wired = (
        "relay_left 27 relay_right 28 estop 79 heartbeat 29 headset_0 80 cue_lamp 85 cue_beeper 52 "
        "pwm_left 30 pwm_right 31 sonar_front_left 41 sonar_front_right 42 tx 69 oled_scl 53 "
        "oled_sda 20 view 19 call 49 bumper 25 floor_sensor 26 backward_left 48 backward_right 77 "
        "brake 71 encoder_a_left 72 encoder_a_right 73 encoder_b_left 74 encoder_b_right 54 gyro 55 "
        "lidar_front 56 lidar_rear 51"
    )
    assert got["package_pins"] == dict(re.findall(r"(\w+) (\d+)", wired))


def test_what_build_refuses_it_refuses(mindgate):
    assert "did you mean 'ulx3s'" in mindgate.refusal("wiring", "bed", "--board", "ulx3")
    assert "needs a pin file" in mindgate.refusal("wiring", "bed", "--board", "de10_lite")
    too_many = "wheelchair", "--board", "icebreaker", "--set", "drive=dac"
    assert "it fits with" in mindgate.refusal("wiring", *too_many)
    assert "pins-to-fill.toml" in mindgate("wiring", "bed", "--board", "xc3s500e").err


SWITCHED = [f"--set={name}={value}" for name, value in BARE_SWITCHED.items()]


def drawn(mindgate, tmp_path, *flags):
    """The JSON, and each text of the diagram with its height."""
    got = mindgate.json("wiring", *flags, "-o", "in/a folder.svg")
    texts = ElementTree.parse(tmp_path / got["diagram"]).iterfind(".//{*}text")
    return got, [("".join(each.itertext()), float(each.get("y"))) for each in texts]


@pytest.mark.parametrize(
    ("flags", "has", "lacks"),
    [
        (DESIGNS[0].split(), ["Brake relay", "Supply of the motor controller", "shifter"], ["M1B"]),
        (DESIGNS[1].split(), ["Brake relay", "M2DIR", "1.8 kΩ"], ["shifter"]),
        (HOME, ["Right parking brake", "3Y of the SN74AHCT08", "5 V converter", "3A"], []),
        (DESIGNS[3].split(), ["The board's USB port"], ["Contactor's coil", "470 Ω"]),
        (DESIGNS[5].split(), ["Supply of the bed's actuator", "to 3.3 V"], ["Brake relay"]),
        (DESIGNS[7].split(), ["Supply of the lanes' relays"], ["to 3.3 V"]),
        (DESIGNS[8].split(), ["D/C#"], ["Main fuse"]),
        (["wheelchair", "--board", "ulx3s", *SWITCHED], ["Common relay"], ["Brake relay"]),
        (
            ["wheelchair", "--board", "ulx3s", "--set", "relay_active_low=true"],
            ["inverter of 1A"],
            ["1A"],
        ),
    ],
)
def test_the_diagram_has_each_signal_beside_its_pin(mindgate, tmp_path, flags, has, lacks):
    got, texts = drawn(mindgate, tmp_path, *flags)
    heights = dict(texts[::-1])
    for signal, pin in got["pins"].items():
        package = got["package_pins"][signal]
        label = pin if pin == package else f"{pin} ({package})"
        assert any(text == label and 0 < heights[signal] - y < 12 for text, y in texts), signal
    assert [text for text in has if text not in heights] == []
    assert [text for text in lacks if text in heights] == []


def test_a_signal_that_has_no_part_is_drawn_under_the_words_of_the_pin_table():
    design = Small(1e6)
    group = Pins("winch", "o", "driver of a winch; needs a pull-down")
    (part,) = parts_of(Top(design, unplaced([group], None)))
    assert (part.name, part.leads[0].fitting) == ("Driver of a winch", Fitting.HOLD_LOW)


def test_the_diagram_marks_pins_that_cannot_work(mindgate, tmp_path):
    free = [*range(25, 31), *range(68, 76)]
    (tmp_path / "p.toml").write_text(f"free = {free}")
    flags = "identity", "--board", "tang_nano_9k", "--pins", "p.toml", "--set", "display=ssd1306"
    _, texts = drawn(mindgate, tmp_path, *flags)
    assert "The signals on pins 68, 69 CANNOT WORK there." in dict(texts)


def test_a_diagram_overwrites_nothing_else(mindgate, tmp_path):
    bed = "wiring", "bed", "--board", "ulx3s"
    (tmp_path / "s.svg").write_text("call = true")
    (tmp_path / "folder.svg").mkdir()
    assert "ends in .svg" in mindgate.refusal(*bed, "-o", "bed.png")
    assert "would overwrite" in mindgate.refusal(*bed, "--config", "s.svg", "-o", "s.svg")
    assert "cannot write" in mindgate.refusal(*bed, "-o", "folder.svg")
    assert "did you mean" in mindgate.refusal(*bed, "--set", "cal=true", "-o", "s.svg")
    assert (tmp_path / "s.svg").read_text() == "call = true"


def test_a_board_of_ones_own_may_have_any_name(mindgate, tmp_path):
    source = "from amaranth_boards.icebreaker import ICEBreakerPlatform as Mine"
    (tmp_path / "R&D <1>.py").write_text(source)
    _, texts = drawn(mindgate, tmp_path, "analyser", "--board", "R&D <1>.py:Mine", "--desk")
    assert "A desk build of the analyser on R&D <1>" in dict(texts)


def test_the_manuals_diagram_is_what_its_command_draws(mindgate, tmp_path):
    (tmp_path / "chair.toml").write_text(settings_file())
    page = (ROOT / "docs/wiring.md").read_text(encoding="utf-8")
    mindgate.json(*re.findall(r"^mindgate (wiring .* chair.svg)$", page, re.MULTILINE)[0].split())
    assert (tmp_path / "chair.svg").read_bytes() == (ROOT / "docs/wiring.svg").read_bytes()


def test_the_manual_gives_what_the_parts_need():
    page = (ROOT / "docs/parts.md").read_text(encoding="utf-8")
    assert re.search(r"HC-05, in its AT mode.*38400 baud.*CR LF", page)
    assert "Gowin" in page.partition("## Pull resistors")[2].partition("\n## ")[0]
