"""The whole speller, on generated signals."""

import dataclasses
import functools

import numpy as np
import pytest

from mindgate.gateware import InputError, Speller, SpellerModel, SpellerSettings
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.speller.flasher import COMMON_CODE, RARE_CODE
from mindgate.host.models import load_model
from mindgate.host.recordings import Hints, read_session
from mindgate.host.training.speller import replay_settings
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.device import Device
from mindgate.sim.devices.cyton import Mark, burst
from mindgate.sim.devices.serial import Burst
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.cyton import CLOCK_HZ, SpellerRig
from tests.subjects import FILES, spelling

QUICK = {"gap_s": 0.1, "pause_s": 1.5, "oddball_s": 1.1}
WANTED = [(3, 5), (2, 7)]


class Lights(Device):
    """The time of each flash, and the rows and the columns that were on."""

    watches = ("row", "column")

    def __init__(self):
        self.flashes = []

    def observe(self, trace):
        rows = trace.changed(*self.watches) & (trace["row"] != 0)
        self.flashes += zip(trace.t[rows], trace["row"][rows], trace["column"][rows], strict=True)


@pytest.mark.slow
def test_a_generated_person_types_three_chinese_characters(make_rig):
    rig = make_rig("speller", **QUICK)
    lights, run = rig.board.plug(Lights()), rig.run()
    assert run.summary == {"text": "我要水"}
    # The three take 13 keys, and a wrong pick takes another to undo.
    assert 13 <= len(run.events) <= 17
    assert max(event["rounds"] for event in run.events) < 10
    rows, columns = {(1 << n, 0b1111) for n in range(3)}, {(0b111, 1 << n) for n in range(4)}
    assert {flash[1:] for flash in lights.flashes} == rows | columns


def test_the_matrix_is_dark_without_a_signal_and_the_oddball_switch_changes_it(make_rig):
    rig = make_rig("speller", [burst(0, np.zeros((8, 2250), int))], **QUICK)
    lights, records = rig.board.plug(Lights()), []
    rig.listen(records.append)
    rig.board.set("oddball", 0)
    rig.board.run(12)
    times = [time for time, *_ in lights.flashes]
    assert times == pytest.approx(1.5 + 1.1 * np.arange(8), abs=0.05)
    codes = np.concatenate([each.of(Kind.STIMULUS)[1] for each in records])
    shown = {COMMON_CODE: (1, 1), RARE_CODE: (0b111, 0b1111)}
    assert [flash[1:] for flash in lights.flashes[:7]] == [shown[code] for code in codes]
    assert not rig.log.events


@functools.cache
def compiled(profile):
    settings = SpellerSettings(profile=profile)
    settings = dataclasses.replace(settings, **replay_settings(spelling(1, WANTED), settings))
    model = load_model(FILES / "speller-1.json", "speller", SpellerModel)[0]
    design = Speller(clock_hz=CLOCK_HZ, model=model if settings.assist else None, settings=settings)
    return Compiled(design, clock_hz=CLOCK_HZ)


def replay(session, stream=None, profile="assist"):
    """The codes picked, the count of lost packets, and the bytes of the telemetry."""
    with VirtualBoard(compiled(profile)) as board:
        options = Options(streams=[stream or session.bursts()])
        rig, records, data = SpellerRig(board, compiled(profile).design, options, session), [], []
        rig.listen(records.append)
        rig.on_bytes.append(data.append)
        picks = [tuple(event["codes"]) for event in rig.run().events]
    lost = np.concatenate([each.of(Kind.LOST_PACKETS)[1] for each in records])[-1]
    return picks, lost, b"".join(data)


def test_classic_needs_no_model_and_assist_does():
    assert replay(spelling(1, WANTED), profile="classic")[:2] == (WANTED, 0)
    with pytest.raises(InputError, match="needs a model"):
        Speller(clock_hz=CLOCK_HZ)


def test_its_telemetry_is_a_recording_of_every_reading_and_flash(tmp_path):
    session = spelling(1, WANTED[:1])
    picks, lost, data = replay(session)
    assert (picks, lost) == (WANTED[:1], 0)
    (tmp_path / "r").write_bytes(data)
    got = read_session(tmp_path / "r", Hints(), prefer=session.names)
    assert np.array_equal(got.counts[:, : session.counts.shape[1]], session.counts)
    assert [(m.start, m.code) for m in got.marks] == [(m.start, m.code) for m in session.marks]


def test_a_lost_byte_and_an_artefact_cost_epochs_and_not_the_letter():
    session = spelling(1, WANTED[:1])
    session.counts[3, 330:350] += 50_000
    bursts = list(session.bursts())
    bursts[2] = Burst(np.delete(bursts[2].times, 700), np.delete(bursts[2].data, 700))
    assert replay(session, bursts)[:2] == (WANTED[:1], 2)


def test_a_letter_that_is_all_artefact_is_not_guessed():
    session = spelling(1, WANTED[:1])
    session.counts[3] += np.arange(session.counts.shape[1], dtype=np.int32) // 50 % 2 * 50_000
    assert replay(session)[0] == []


def test_scoring_keeps_up_with_a_stimulus_in_every_other_sample():
    """At the virtual board's clock, which is the slowest, a score takes most of a sample."""
    session = spelling(1, WANTED[:1], rounds=1)
    session.marks = [Mark(100 + 2 * n, 2, 1 + n % 7) for n in range(28)]
    picks, lost, _ = replay(session)
    assert (len(picks), lost) == (1, 0)


def test_a_pause_must_be_longer_than_a_gap():
    with pytest.raises(InputError, match="pause_s - gap_s"):
        SpellerSettings(gap_s=2.0, pause_s=3.0)
