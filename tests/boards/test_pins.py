import tomllib

import pytest

from mindgate.boards.catalog import BOARDS, make_platform
from mindgate.boards.pins import assign, default_map
from mindgate.host.documents import load_settings
from mindgate.host.systems import SYSTEMS


def pins_of(system, board, **settings):
    host, board = SYSTEMS[system], BOARDS[board]
    chosen = load_settings(host.settings_class, None, board.settings, **settings)
    design = host.design(clock_hz=12e6, settings=chosen, trained=host.trained(None, chosen))
    platform = make_platform(board)
    return {
        wire.name: wire.pin
        for wire in assign(design.pins, board, platform, default_map(board, platform))
    }


def test_leaving_out_a_headset_or_two_sensors_moves_no_other_pin():
    all_of_it, less = (
        pins_of("wheelchair", "ulx3s"),
        pins_of("wheelchair", "ulx3s", headsets=1, sensors=2),
    )
    assert less.items() < all_of_it.items()
    assert set(all_of_it) - set(less) == {"headset_1", "sonar_left", "sonar_right"}


FREE = (
    "free = ["
    + ", ".join(f'"pmod_{n}:{p}"' for n in (0, 1, 2) for p in (1, 2, 3, 4, 7, 8, 9, 10))
    + "]\n"
)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (FREE + '[pins]\nestop = "pmod_0:5"', "estop: unknown pin 'pmod_0:5'"),
        (
            FREE + '[pins]\nestop = "pmod_0:1"\nheartbeat = 4',
            "pin 4 is given twice: to estop and to heartbeat",
        ),
        (FREE + '[pins]\nestop = "35"', "given twice: to the clock and to estop"),
        (FREE + '[pins]\nestopp = "4"', "did you mean 'estop'?"),
        ('[pins]\nrelay_left = "4"', "no pin is given for relay_right, estop, heartbeat"),
        ('free = ["4", "2", "47"]', "too few pins: none is left for heartbeat, headset_0"),
        ('free = "4"', "free must be a list"),
        ('pin = "4"', "did you mean 'pins'?"),
    ],
)
def test_bad_pin_files(mindgate, tmp_path, text, message):
    (tmp_path / "p.toml").write_text(text)
    assert message in mindgate.refusal(
        "build", "wheelchair", "--board", "icebreaker", "--pins", "p.toml"
    )


def test_parts_that_do_not_fit_the_boards_pins(mindgate, tmp_path):
    (tmp_path / "s.toml").write_text('display = "ks0108"\ndrive = "dac"')
    assert "too few pins" in mindgate.refusal(
        "build", "wheelchair", "--board", "icebreaker", "--config", "s.toml"
    )


def test_another_board_gets_a_template_that_is_never_overwritten(mindgate, tmp_path):
    assert "needs a pin file" in mindgate.refusal("build", "bed", "--board", "icestick", "-o", ".")
    template = tmp_path / "pins-to-fill.toml"
    assert tomllib.loads(template.read_text())["pins"]["relay_raise"] == ""
    template.write_text("half filled in")
    mindgate.refusal("build", "bed", "--board", "icestick", "-o", ".")
    assert template.read_text() == "half filled in"
