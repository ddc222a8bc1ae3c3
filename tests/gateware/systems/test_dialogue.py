"""The pilot and the guard alone, which is how hundreds of hours are replayed."""

import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mindgate.gateware import BedSettings, WheelchairSettings
from mindgate.sim.riders.rider import Habits
from trials import course, dialogue, starts

SLOW = {"answer_from_s": 0.55, "answer_until_s": 1.25, "double_blink_s": 1.5, "dwell_s": 1.45}
LAX = WheelchairSettings(wake_cues=2, cues=2, double_blink_s=1.0)
"""Where chance has its best odds: the fewest cues."""


def outline(events, until):
    kinds = "cue", "wake", "sleep", "move"
    return [(e["kind"], e["t"]) for e in events if e["kind"] in kinds and e["t"] <= until]


@pytest.mark.slow
@pytest.mark.parametrize(("system", "seed"), [("wheelchair", 3), ("bed", 3)])
def test_the_replay_agrees_with_the_whole_system(make_rig, system, seed):
    extras = {"extras": {"room": course.ROOM}, "headsets": 1} if system == "wheelchair" else {}
    rig = make_rig(system, seed=seed, telemetry=False, **extras)
    rig.wearer.attention, rig.wearer.wander, rig.wearer.drops_per_minute = 100, 0, 0
    run = rig.run(lambda now: bool(rig.log.of_kind("move")))
    blinks = [event["t"] for event in rig.log.of_kind("blink")]
    whole = outline(run.events, run.simulated_s)
    alone = outline(dialogue.play(rig.settings, blinks, run.simulated_s + 1), whole[-1][1] + 0.02)
    assert len(blinks) > len(rig.wearer.meant), "there were no natural blinks to get in the way"
    assert whole[-1][0] == "move"
    assert alone == [(kind, pytest.approx(time, abs=0.02)) for kind, time in whole]


@pytest.mark.parametrize(
    "pace", [LAX, WheelchairSettings(wake_cues=2, cues=2, **SLOW)], ids=["lax", "slow"]
)
def test_no_steady_rhythm_wakes_it(pace):
    """Each follows the double blink that begins the cues."""
    cues = 0
    for period in np.arange(0.2, 3.1, 0.02):
        rhythm = np.append(0, np.arange(0.3, 15, period))
        events = dialogue.play(
            pace, np.concatenate([start + rhythm for start in range(1, 200, 20)]), 200
        )
        assert {event["kind"] for event in events} <= {"cue"}, period
        cues += len(events)
    assert cues > 1000


@settings(max_examples=200)
@given(st.lists(st.floats(0.2, 2.5), min_size=10, max_size=80))
def test_whatever_the_blinks_a_move_is_answered_for_and_ends(gaps):
    blinks = np.cumsum(gaps) + 1
    events = dialogue.play(LAX, np.append(blinks, blinks + blinks[-1]), 2 * blinks[-1] + 9)
    blinks = np.append(blinks, blinks + blinks[-1])
    answers = 0
    for event in events:
        if event["kind"] == "cue":
            answers += ((blinks > event["t"] + 0.29) & (blinks < event["t"] + 0.81)).any()
        elif event["kind"] == "move":
            assert answers >= LAX.cues
            assert any(e["kind"] == "stop" and 0 < e["t"] - event["t"] <= 30 for e in events)
        else:
            answers = 0


@pytest.mark.parametrize("moves", [False, True])
def test_the_trial_of_starts_counts_a_start_and_only_that(moves):
    busy = starts.Blinks(np.random.default_rng(0).uniform(0, 300, 200), 300)
    meant = starts.script(LAX, Habits(), 0, moves=moves)
    kinds = [event["kind"] for event in dialogue.play(LAX, meant, 60) if event["kind"] != "cue"]
    assert kinds == ["wake", *["move", "stop"] * moves, "sleep"]
    assert sum(starts.starts_by_itself(LAX, meant, busy, seed) for seed in range(50)) < 10
    # Blinks that answer every cue, from the place in the recording that this seed draws.
    answers = np.array(starts.script(LAX, Habits(), 0, moves=True)) - meant[-1] - 0.1
    offset = random.Random(0).uniform(0, 300)
    knowing = starts.Blinks(answers[answers > 0] + offset, 300)
    assert moves or starts.starts_by_itself(LAX, meant, knowing, 0)


def test_natural_blinks_do_not_start_the_bed(data):
    """20 hours of one of the people who blink most, of those that it was tuned on."""
    blinks = starts.detect(data / "unasked" / "typing-01.wav")
    assert len(blinks.times) > 150
    assert starts.replay(BedSettings(telemetry=False), blinks, 240)["move"] <= 1
