"""`play` against `sim --desk --pty`, in real time."""

import json
import os
import re
import select
import subprocess
import time

import numpy as np
import pytest

from mindgate.sim.devices.dongles import CytonDongle
from mindgate.sim.people.subjects import Watcher
from tests.host.wires import plugged_in
from tests.shared import blinking

pytestmark = pytest.mark.slow

DEAF_DETECTOR = """
from mindgate.gateware.parts import senses
senses.SerialBlink = lambda floor, make=senses.SerialBlink, **others: make(floor=500, **others)
"""


@pytest.fixture
def stand_in(spawn):
    def start(*arguments, **options):
        start.process = spawn("sim", *arguments, "--desk", "--pty", **options)
        line = start.process.stdout.readline()
        assert line, start.process.stderr.read()
        return re.search(r"/dev/\S+", line)[0]

    return start


@pytest.fixture
def ride(tmp_path):
    np.savetxt(tmp_path / "ride.csv", blinking(5, [0.7, 1.4, 4], height=400), "%d")
    return "ride.csv", "--attention", 80, "--profile", "classic", "--compare"


def counts(got):
    assert got["same"], got["compared"]
    assert not any("other settings" in note for note in got["notes"])
    return {name: each["board"] for name, each in got["compared"].items()}


@pytest.mark.parametrize("system", ["wheelchair", "bed"])
def test_a_recording_moves_it_the_same_each_time(mindgate, stand_in, ride, tmp_path, system):
    port = stand_in(system, "--profile", "classic")
    first, second = (counts(mindgate.json("play", port, *ride, "--check")) for _ in range(2))
    assert first == second
    assert (first["blinks"], first["moves"] >= 2) == (3, True)
    assert (tmp_path / "play-report.txt").read_text().endswith("Result: same\n")


@pytest.mark.parametrize(("system", "seconds"), [("identity", 12), ("speller", 14), ("imagery", 6)])
def test_a_generated_person_gets_the_same_results(mindgate, stand_in, tmp_path, system, seconds):
    # On a busy PC the person answers the flashes late, so the speller must not wait to be sure.
    # The stand-in falls behind real time too, so a letter takes only a third of the run.
    quick = "rounds = 2\ngap_s = 0.1\npause_s = 1.5" if system == "speller" else ""
    (tmp_path / "quick.toml").write_text(quick)
    config = "--config", "quick.toml"
    got = mindgate.json(
        "play", stand_in(system, *config), *config, "--compare", "--seconds", seconds
    )
    assert counts(got)["results"] > 0


def test_a_live_cyton_is_relayed(mindgate, stand_in):
    port = stand_in("speller")
    with plugged_in(CytonDongle(Watcher(0).stream())) as dongle:
        got = mindgate.json("play", port, "--headset", dongle, "--compare", "--seconds", 3)
    assert counts(got)["samples"] > 8 * 500


def test_a_fault_in_the_board_is_found(mindgate, stand_in, ride, tmp_path):
    port = stand_in("bed", "--profile", "classic", before=DEAF_DETECTOR)
    got = mindgate.json("play", port, *ride, "--report", "bug.txt")
    assert not got["same"]
    assert [name for name, each in got["compared"].items() if each["difference"]] == [
        "blinks",
        "moves",
    ]
    assert "none on the board" in (tmp_path / "bug.txt").read_text()
    checked = mindgate("play", port, *ride, "--check", "--json")
    assert (checked.status, json.loads(checked.out)["same"]) == (1, False)
    assert checked.err.endswith("differ: see play-report.txt\n")


def test_the_keyboard_and_then_a_cable_that_is_pulled(mindgate, spawn, stand_in):
    port, (ours, theirs) = stand_in("bed", "--profile", "classic"), os.openpty()
    assert "sends at 230400 baud, not at 9600" in mindgate.refusal("play", port, "--baud", 9600)
    terminal = {"stdin": theirs, "stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    player = spawn("play", port, "--json", **terminal)

    def shown(words):
        screen, deadline = b"", time.monotonic() + 60
        while not re.search(words.encode(), screen):
            assert time.monotonic() < deadline, screen[-2000:]
            screen += os.read(ours, 65536) if select.select([ours], [], [], 0.1)[0] else b""

    shown("nothing +\r?\n")
    time.sleep(1)
    for key, words in [(" ", "move"), ("e", "emergency_stop"), ("q", "")]:
        os.write(ours, key.encode())
        shown(words)
    while player.poll() is None:
        if select.select([ours], [], [], 0.1)[0]:
            os.read(ours, 65536)
    assert json.loads(player.stdout.read())["source"] == "the keyboard"

    player = spawn("play", port, stdin=subprocess.DEVNULL)
    assert any("Playing" in line for line in player.stderr)
    time.sleep(1)
    stand_in.process.kill()
    assert player.wait() == 2
    assert player.stderr.read() == f"mindgate: {port} was disconnected: is its cable unplugged?\n"
