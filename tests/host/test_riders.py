"""The flags of `sim` that say who rides."""

import os
import select
import threading

import numpy as np
import pytest

from tests.host.stand_in_headset import headset_port
from tests.shared import blinking, motion

QUICK = "telemetry = false\n"


@pytest.mark.slow
def test_a_wearer_a_log_and_a_silent_rider(mindgate, tmp_path):
    natural = [3, 9, 14, 31, 36, 44, 52]
    np.savetxt(tmp_path / "me.csv", blinking(60, natural), "%d")
    rows = "".join(f"{2 * n},{26 * (n < 6)},70,50\n" for n in range(90))
    (tmp_path / "log.csv").write_text("second,poor_signal,attention,meditation\n" + rows)
    (tmp_path / "quick.toml").write_text(QUICK)
    flags = "--wearer", "me.csv", "--contact", "log.csv", "--silent-after", 1
    run = mindgate.json("sim", "wheelchair", *flags, "--config", "quick.toml")
    blinks = [event["t"] for event in run["events"] if event["kind"] == "blink"]
    move, stop = (event["t"] for event in run["events"] if event["kind"] in ("move", "stop"))
    assert motion(run["events"]) == [("move", None), ("stop", "no_response")]
    assert 6 < blinks[0] < blinks[-1] < move < stop <= blinks[-1] + 8
    assert any(abs(time - 9.12) < 0.1 for time in blinks), "the natural blinks are left in"
    assert 11 <= run["meant_blinks"] < len(blinks)
    assert (run["finished"], run["collided"]) == (False, False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("bed", "--reaction", "0.5"), "two times"),
        (("bed", "--reaction", "1,0.5"), "shorter time first"),
        (("bed", "--reaction", "0,9"), "0.15"),
        (("bed", "--silent-after", "0"), "silent-after"),
        (("bed", "--call-at", "2"), "set call = true"),
        (("racer", "--call-at", "0"), "does not apply"),
        (("racer", "--wearer", "flat.csv"), "does not apply"),
        (("bed", "flat.csv", "--wearer", "flat.csv"), "for the model rider"),
        (("bed", "--wearer", "flat.csv"), "flat.csv: a wearer needs 3 clear blinks"),
        (("bed", "--contact", "flat.csv"), "flat.csv"),
        (("wheelchair", "--headset", "/dev/null"), "needs --interactive"),
    ],
)
def test_refusals(mindgate, tmp_path, arguments, message):
    np.savetxt(tmp_path / "flat.csv", blinking(12, []), "%d")
    assert message in mindgate.refusal("sim", *arguments)


@pytest.mark.slow
def test_practice_with_a_live_headset(spawn):
    ours, theirs = os.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "90", "LINES": "24"}
    begun, screen = threading.Event(), b""

    def wait_for(words):
        nonlocal screen
        while words.encode() not in screen:
            assert rider.poll() is None, rider.stderr.read()
            if select.select([ours], [], [], 1)[0]:
                screen = screen[-4096:] + os.read(ours, 65536)

    with headset_port(blinking(4, [1]), begun, real_time=True) as port:
        flags = "--interactive", "--profile", "classic", "--headset", port
        rider = spawn("sim", "bed", *flags, stdin=theirs, stdout=theirs, env=environment)
        wait_for("BLINK TO RAISE")
        begun.set()
        wait_for("▲ RAISE ▲")
    wait_for("STOP: LINK LOST")
    os.write(ours, b"q")
    while rider.poll() is None:
        if select.select([ours], [], [], 0.1)[0]:
            screen += os.read(ours, 65536)
    assert rider.returncode == 0
