import dataclasses
import logging
import os
import re
import subprocess
import sys
import tomllib

import numpy as np
import pytest
from PIL import Image

from mindgate.host.catalog import CORES
from mindgate.host.cli import make_parser
from mindgate.host.commands.export import make_core
from mindgate.host.commands.options import chosen_settings
from mindgate.host.systems import SYSTEMS
from mindgate.sim.devices.panel import read_row
from tests.shared import GOOD, blinking


@pytest.fixture
def ride(tmp_path):
    """In `classic`: left, 0 degrees, stop."""
    np.savetxt(tmp_path / "ride.csv", blinking(5, [0.7, 1.4, 4]), "%d", header="raw", comments="")
    return "ride.csv"


def test_list(mindgate):
    got = mindgate.json("list")
    assert "wheelchair" in got["systems"]
    assert {"uart_rx", "thinkgear", "blink", "ping", "ks0108", "motor"} <= set(got["cores"])
    assert {"ulx3s", "ice40_hx8k_b_evn"} <= set(got["boards"])
    lines = mindgate("list").out.splitlines()
    assert (len(lines) < 24, max(map(len, lines)) <= 80) == (True, True), "it must fit a screen"
    for kind in "systems", "cores", "presets", "boards":
        assert set(got[kind]) <= set(re.findall(r"\w+", " ".join(lines)))
        described = re.findall(r"(?m)^  (\w+)  +\S", mindgate("list", kind).out)
        assert described == got[kind]
    assert "tinyfpga_bx" in mindgate("list", "boards").out


def test_no_arguments_give_the_help_and_commands_to_try(mindgate):
    done = mindgate()
    assert (done.status, done.err) == (0, "")
    assert done.out.startswith(make_parser().format_help())
    first_steps = re.findall(r"(?m)^  mindgate (.*?) +#", done.out)
    assert first_steps[0] == "list"
    for step in first_steps:
        make_parser().parse_args(step.split())


def test_a_brief_run_has_only_totals_and_long_work_is_logged(mindgate, ride, monkeypatch):
    monkeypatch.setattr("mindgate.host.console._LOG_EVERY_S", 0)
    logging.getLogger("mindgate.host.console").setLevel(logging.INFO)
    done = mindgate("sim", "wheelchair", ride, "--profile", "classic", "--attention", 60, "--brief")
    assert "move: 1" in done.out and "reason" not in done.out
    assert re.search(r"Simulating: \d s so far", done.err)


def test_decode_and_blinks(mindgate, tmp_path, ride):
    (tmp_path / "good").write_bytes(GOOD + GOOD[:-1] + b"\x75")
    got = mindgate.json("decode", "good")
    assert (got["raw"], got["bad_packets"]) == ([], 1)
    assert [(s["poor_signal"], s["attention"], s["meditation"]) for s in got["status"]] == [
        (0, 80, 48)
    ]
    assert mindgate.json("blinks", ride)["blinks"] == pytest.approx([0.85, 1.55, 4.15], abs=0.05)
    assert mindgate("blinks", ride).out.startswith("3 blinks")
    assert mindgate("decode", ride).out.startswith("2560 samples, 0 status packets, 0 bad packets")


@pytest.mark.parametrize("copies", [1, 2])
def test_sim_replays_one_or_two_headsets(mindgate, ride, copies):
    got = mindgate.json(
        "sim", "wheelchair", "--profile", "classic", *[ride] * copies, "--attention", 60
    )
    events = [event for event in got["events"] if event["kind"] in ("move", "stop")]
    assert [event["kind"] for event in events] == ["move", "stop"]
    assert events[1]["reason"] == "blink"
    assert got["simulated_s"] == pytest.approx(5.3, abs=0.11)


def test_sim_says_why_nothing_moves_without_attention(mindgate, ride):
    done = mindgate("sim", "wheelchair", ride, "--profile", "classic")
    assert "see --attention" in done.err
    assert "move" not in done.out


def test_sim_without_a_file_draws_the_ride(mindgate, tmp_path):
    pictures = "--gif", "a/b.gif", "--map", "m.png", "--animation", "r.gif"
    got = mindgate.json("sim", "wheelchair", "--seed", 4, "--seconds", 24, *pictures)
    assert "generated" in got["source"]
    assert {"cue", "wake", "move"} <= {event["kind"] for event in got["events"]}
    assert Image.open(tmp_path / "a/b.gif").n_frames > 20
    first = np.array(Image.open(tmp_path / "a/b.gif"))[8:-8:4, 8:-8:4] == 1
    frame = np.packbits(first.reshape(8, 8, 128), axis=1, bitorder="little").tobytes()
    assert re.fullmatch(r"FL [-\d ]+ FR [-\d ]+ MOT OFF", read_row(frame, 6))
    assert Image.open(tmp_path / "m.png").format == "PNG"
    film, rooms = Image.open(tmp_path / "r.gif"), []
    for number in (0, film.n_frames - 1):
        film.seek(number)
        rooms.append(np.array(film.convert("RGB"))[:, :490])
    assert (rooms[0] != rooms[1]).any(), "the chair must move on the map"


def test_vcd(mindgate, tmp_path):
    (tmp_path / "good").write_bytes(GOOD)
    mindgate.json("decode", "good", "--vcd", "w.vcd")
    text = (tmp_path / "w.vcd").read_text()
    assert "$scope module parser" in text
    assert text.count("\n#") > 1000


@pytest.mark.parametrize("system", SYSTEMS)
def test_config_prints_the_defaults_and_reads_them_back(mindgate, tmp_path, system):
    text = mindgate("config", system).out
    assert tomllib.loads(text) == {"version": 1} | dataclasses.asdict(
        SYSTEMS[system].settings_class()
    )
    (tmp_path / "saved.toml").write_text(text)
    assert mindgate("config", system, "--config", "saved.toml").out == text


def test_config_gives_the_limits_of_each_kind_of_setting(mindgate):
    text = mindgate("config", "wheelchair").out
    for ending in "(0.3 to 1)\ntrack_m", "(true or false)\nbumper", "quotes)\nswitch_order":
        assert ending in text


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r"])
def test_settings_as_people_save_them(mindgate, tmp_path, encoding, ending):
    text = "# Für Jörg\nProfile = “Classic”\n\nmax-speed-m-s\xa0= 0.5\n".replace("\n", ending)
    (tmp_path / "s.toml").write_bytes(text.encode(encoding))
    got = mindgate.json("config", "wheelchair", "--config", "s.toml")
    assert (got["profile"], got["max_speed_m_s"]) == ("classic", 0.5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("headset = 1", "did you mean 'headsets'?"),
        ("sample_timeout_s = 5", "between 0.05 and 0.25, not 5"),
        ("sample_timeout_s = nan", "not nan"),
        ("headsets = 3", "1 or 2, not 3"),
        ("headsets = true", "a whole number"),
        ("track_m = '0,5'", "must be a number"),
        ("track_m = 0,5", "line 1"),
        ("cues = 3\nCues = 4", "given twice"),
        ("version = 2", "reads version 1"),
    ],
)
def test_bad_settings(mindgate, tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    line = mindgate.refusal("sim", "wheelchair", "--config", "s.toml")
    assert message in line
    assert "s.toml" in line


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("route = [[1, 1], [2, 1]]", "has no walls"),
        ("wall = 1", "did you mean 'walls'?"),
        (
            "walls = [[[0, 0], [1]]]\nroute = [[1, 1], [2, 1]]",
            "wall 1 must be a list of two or more",
        ),
        ("walls = [[[0, 0], [750, 0]]]\nroute = [[1, 1], [2, 1]]", "between -30 and 30, not 750"),
        ("walls = [[[0, 0], [5, 0]]]\nroute = [[1, 0.1], [2, 1]]", "from any wall"),
    ],
)
def test_bad_rooms(mindgate, tmp_path, text, message):
    (tmp_path / "room.toml").write_text(text)
    assert message in mindgate.refusal("sim", "wheelchair", "--room", "room.toml")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("decode missing.bin", "missing.bin: cannot read it: No such file"),
        ("blinks .", "Is a directory"),
        ("sim wheelchiar", "did you mean 'wheelchair'?"),
        ("sim wheelchair ride.csv ride.csv ride.csv --rate 512", "one or two headsets"),
        ("sim wheelchair --attention 101", "between 0 and 100"),
        ("sim wheelchair --gif ride.csv/x.gif", "cannot write it"),
        ("build wheelchair --board ulx3", "did you mean 'ulx3s'?"),
        ("export uart_rx --clock 1e5", "cannot keep 57600 baud"),
        ("export uart_rx --set buad=9600", "did you mean 'baud'?"),
        ("export uart_rx --set baud=fast", "must be a whole number"),
        ("sim bed --set dwel_s=2", "did you mean 'dwell_s'?"),
        ("sim bed --set dwell_s", "give KEY=VALUE"),
        ("sim wheelchair --set display=none --gif a.gif", "these settings have none"),
        ("build wheelchair --board ulx3s --set headsets=3", "1 or 2, not 3"),
        ("build", "required"),
        ("list core", "did you mean 'cores'?"),
        ("sim knn", "`mindgate test knn` simulates it"),
        ("test kn", "did you mean 'knn'?"),
        ("play port --check", "--check needs --compare"),
    ],
)
def test_bad_arguments(mindgate, ride, arguments, message):
    assert message in mindgate.refusal(*arguments.split())


def test_a_missing_compiler_gets_one_line(tmp_path):
    (tmp_path / "good").write_bytes(GOOD)
    done = subprocess.run(
        [sys.executable, "-m", "mindgate.host", "decode", "good"],
        cwd=tmp_path,
        env=os.environ | {"PATH": str(tmp_path), "MINDGATE_CACHE": str(tmp_path / "cache")},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout) == (2, "")
    assert done.stderr == "mindgate: g++ is not on PATH, and the simulator needs it: install it\n"


def test_set_overrides_the_files(mindgate, tmp_path):
    (tmp_path / "s.toml").write_text("headsets = 2\ntelemetry = true")
    changes = "--set", "headsets=1", "--set", "Drive = PWM", "--set", "max-speed-m-s=0.5"
    got = mindgate.json("config", "wheelchair", *changes, "--config", "s.toml")
    assert (got["headsets"], got["drive"], got["max_speed_m_s"]) == (1, "pwm", 0.5)


def test_every_command_explains_its_flags_and_has_examples_that_parse():
    parser = make_parser()
    (verbs,) = (each for each in parser._actions if each.choices)
    for name, verb in verbs.choices.items():
        assert [action.dest for action in verb._actions if not action.help] == [], name
        examples = re.findall(rf"^  mindgate ({name}[^>\n]*)", verb.format_help(), re.MULTILINE)
        assert examples, name
        for example in examples:
            options = make_parser([name]).parse_args(example.split())
            if getattr(options, "system", None) in CORES:
                make_core(CORES[options.system], 12e6, dict(options.set))
            elif getattr(options, "system", None) and getattr(options, "set", None):
                chosen_settings(options, options.system)
