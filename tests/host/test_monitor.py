"""The monitor and the interactive mode, as separate processes on pseudo-terminals."""

import contextlib
import json
import os
import re
import select
import signal
import time
import tty
from pathlib import Path

import numpy as np
import pytest

from mindgate.sim.devices.headset import raw_packets
from tests.shared import GOOD, blinking, motion

SAMPLES = blinking(4, [1, 3])


def until(condition, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def virtual_board(spawn, *arguments):
    board = spawn("sim", *arguments, "--pty")
    return board, re.search(r"/dev/\S+", board.stdout.readline())[0]


@pytest.fixture
def bed(spawn, tmp_path):
    np.savetxt(tmp_path / "in.csv", SAMPLES, "%d")
    return virtual_board(spawn, "bed", "in.csv", "--attention", 80, "--profile", "classic")


@pytest.mark.slow
def test_a_port_that_vanishes_leaves_a_recording_that_replays_the_same(mindgate, bed):
    seen = mindgate.json("monitor", bed[1], "--record", "saved")
    assert motion(seen["events"]) == [("move", None), ("stop", "blink")]
    assert seen["latest"]["system"] == "bed"
    assert mindgate.json("decode", "saved")["raw"] == SAMPLES.tolist()
    replayed = mindgate.json("sim", "bed", "saved", "--profile", "classic")["events"]
    times = [
        [e["t"] for e in events if e["kind"] != "blink"] for events in (seen["events"], replayed)
    ]
    assert times[1] == pytest.approx(times[0], abs=0.05)
    assert "File exists" in mindgate.refusal(
        "monitor", os.ttyname(os.openpty()[1]), "--record", "saved"
    )


@pytest.mark.slow
def test_a_killed_monitor_leaves_a_recording_that_is_whole_so_far(mindgate, spawn, bed, tmp_path):
    monitor, saved = spawn("monitor", bed[1], "--record", "saved"), tmp_path / "saved"
    until(lambda: saved.exists() and saved.stat().st_size > 5000)
    monitor.send_signal(signal.SIGKILL)
    monitor.wait()
    raw = mindgate.json("decode", "saved")["raw"]
    assert len(raw) > 500
    assert raw == SAMPLES[: len(raw)].tolist()


@pytest.mark.slow
def test_records_a_headset_with_its_gaps(mindgate, spawn, tmp_path):
    ours, theirs = os.openpty()
    tty.setraw(theirs)
    monitor = spawn("monitor", os.ttyname(theirs), "--record", "saved", "--json")
    until((tmp_path / "saved").exists)
    for part in np.split(SAMPLES[:200], 2):
        os.write(ours, GOOD + raw_packets(part).tobytes())
        time.sleep(1)
    monitor.send_signal(signal.SIGINT)
    assert json.loads(monitor.communicate()[0])["latest"]["attention"] == 80
    got = mindgate.json("decode", "saved")
    assert got["raw"] == SAMPLES[:200].tolist()
    assert got["status"][1]["t"] == pytest.approx(1, abs=0.5)


@pytest.mark.slow
def test_speaks_a_name_as_text(mindgate, spawn, tmp_path, monkeypatch):
    model = json.loads((Path(__file__).with_name("files") / "identity-1.json").read_text())
    model["model"] |= {
        "names": ["--help; $(x) [b]", "B", "C"],
        "labels": [0] * 30,
        "window": 256,
        "reach": 2**32,
    }
    (tmp_path / "model").write_text(json.dumps(model))
    _, port = virtual_board(spawn, "identity", "--model", "model", "--seconds", 0.8)
    speaker = tmp_path / "espeak-ng"
    speaker.write_text(
        f'#!/bin/sh\necho "$# $(cat)" > {tmp_path}/partial; mv {tmp_path}/partial {tmp_path}/said\n'
    )
    speaker.chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    assert "name: --help; $(x) [b]" in mindgate("monitor", port, "--speak").out
    until((tmp_path / "said").exists)
    assert (tmp_path / "said").read_text() == "0 --help; $(x) [b]\n"


def test_ports_that_are_not_there_or_say_nothing(mindgate, tmp_path):
    assert "No such file" in mindgate.refusal("monitor", tmp_path / "ttyUSB9")
    done = mindgate("monitor", os.ttyname(os.openpty()[1]), "--seconds", 0.2, "--record", "saved")
    assert (done.status, (tmp_path / "saved").exists()) == (2, False)
    assert "heard neither" in done.err


@pytest.mark.slow
def test_riding_from_the_keyboard(spawn):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "90", "LINES": "24"}
    terminal = {"stdin": theirs, "stdout": theirs, "env": environment}
    rider = spawn("sim", "bed", "--interactive", "--profile", "classic", **terminal)

    def shown(words):
        screen = b""

        def appeared():
            nonlocal screen
            with contextlib.suppress(OSError):
                while words.encode() not in screen and select.select([ours], [], [], 0)[0]:
                    screen += os.read(ours, 65536)
            return words.encode() in screen

        until(appeared)

    for keys, words in [
        ("", "BLINK TO RAISE"),
        ("\x1b[A", "attention 80"),
        (" ", "▲ RAISE ▲"),
        # The link goes first: a headset's noise as it comes off may stop the bed as a blink would.
        ("l", "STOP: LINK LOST"),
        ("lh", "STOP: BAD CONTACT"),
        ("q", "reason: link_lost"),
    ]:
        os.write(ours, keys.encode())
        shown(words)
    assert rider.wait() == 0


def test_interactive_needs_a_terminal(mindgate):
    assert "needs a terminal" in mindgate.refusal("sim", "bed", "--interactive")


@pytest.mark.slow
def test_ctrl_c_leaves_no_half_written_file(spawn, tmp_path):
    (tmp_path / "wave.vcd").write_text("the last one")
    np.savetxt(tmp_path / "long.csv", blinking(600, []), "%d")
    run = spawn("decode", "long.csv", "--vcd", "wave.vcd")
    until(lambda: any(path.stat().st_size for path in tmp_path.glob(".wave*")))
    run.send_signal(signal.SIGINT)
    assert run.communicate()[1].endswith("mindgate: interrupted\n")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["long.csv", "wave.vcd"]
    assert (tmp_path / "wave.vcd").read_text() == "the last one"
