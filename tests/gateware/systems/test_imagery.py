"""The whole imagery system, on generated signals."""

import dataclasses

import pytest

from mindgate.gateware import Imagery, ImageryModel
from mindgate.host.models import load_model
from mindgate.sim.board import Compiled, VirtualBoard
from mindgate.sim.device import Device
from mindgate.sim.devices.cyton import Mark
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.cyton import CLOCK_HZ, ImageryRig
from mindgate.sim.world.subjects import imagery_session
from tests.subjects import FILES


class Lamps(Device):
    watches = ("label",)

    def __init__(self):
        self.lit = []

    def observe(self, trace):
        self.lit += trace["label"][trace.changed("label")].tolist()


@pytest.fixture(scope="module")
def replay():
    model = load_model(FILES / "imagery-1.json", "imagery", ImageryModel)[0]
    compiled = Compiled(Imagery(clock_hz=CLOCK_HZ, model=model), clock_hz=CLOCK_HZ)

    def run(session):
        with VirtualBoard(compiled) as board:
            lamps = board.plug(Lamps())
            return ImageryRig(board, compiled.design, Options(), session).run(), lamps.lit

    return run


def test_decides_each_trial_and_lights_its_lamp_until_the_next_cue(replay):
    session = imagery_session(1, 2)
    run, lit = replay(session)
    first, second = (mark.label for mark in session.marks)
    assert [event["label"] for event in run.events] == [first, second]
    assert lit == [{"feet": 1, "fists": 2}.get(label, 0) for label in (first, None, second)]
    assert run.summary == {"right": 2, "trials": 2}


def test_a_trial_that_loses_packets_gives_no_decision(replay):
    session = imagery_session(1, 2)
    bursts = list(session.bursts())
    bursts[3] = dataclasses.replace(bursts[3], times=bursts[3].times[33:], data=bursts[3].data[33:])
    session.bursts = lambda: bursts
    run, _ = replay(session)
    assert [event["label"] for event in run.events] == [session.marks[1].label]
    assert run.summary == {"right": 1, "trials": 1, "undecided": 1}


def test_a_cue_during_a_trial_is_ignored_and_is_not_taken_for_the_one_judged(replay):
    session = imagery_session(1, 1)
    session.marks = [*session.marks, Mark(session.marks[0].start + 60, 25, 1, "feet")]
    run, _ = replay(session)
    assert [(event["label"], event["cued"]) for event in run.events] == [("fists", "fists")]
    assert run.summary["undecided"] == 1
