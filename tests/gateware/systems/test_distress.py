"""A tired or frightened rider, a slow link and a dead display, on the whole chair and the whole bed."""

import functools
import itertools

import numpy as np
import pytest

from mindgate.sim.copies import in_a_copy
from mindgate.sim.device import Device
from mindgate.sim.devices.headset import steady_stream
from mindgate.sim.rigs.ridden import Profile
from tests.shared import GOOD, blinking, motion
from trials import stops
from trials.course import ROOM

MOVE = ("move", None)
CALM = {"who": Profile(attention=80)}


class Listener(Device):
    """Answers the beeper whatever it sounds like, after each of these delays and then promptly."""

    watches = ("cue",)

    def __init__(self, wearer, delays=()):
        self.wearer, self.delays = wearer, itertools.chain(delays, itertools.repeat(0.3))

    def observe(self, trace):
        for time in trace.t[trace.edges("cue")[0]]:
            self.wearer.blink(time + next(self.delays))


def ride_until(rig, kind, count=1):
    rig.wearer.hold_still()
    rig.run(lambda now: len(rig.log.of_kind(kind)) >= count)
    rig.rider.idle = True
    return rig


def wait(rig, seconds):
    for until in rig.board.now + np.arange(0, seconds, 0.05):
        rig.board.run(until)


def burst(rig, blinks, gap):
    rig.wearer.blink(*(rig.board.now + 0.1 + gap * np.arange(blinks)))
    wait(rig, 0.4 + gap * (blinks - 1))


@pytest.fixture
def bed(make_rig):
    return make_rig("bed", display="none", digits=False, telemetry=False, call=True, extras=CALM)


def test_slow_blinks_stop_it_and_start_nothing(bed):
    def after_a_burst(gap):
        burst(bed, 9, gap)
        wait(bed, 4)
        return motion(bed.log.events), bed.log.of_kind("stop")[0]["t"] - bed.wearer.meant[-9]

    ride_until(bed, "move")
    for gap in (0.65, 1.0, 1.6):
        events, delay = in_a_copy(functools.partial(after_a_burst, gap))
        assert events == [MOVE, ("stop", "blink")]
        assert delay < gap + 0.35


@pytest.mark.slow
def test_the_slowest_real_bursts_stop_the_chair(data):
    assert max(stops.real_attempts(data / "blinks-cued/repeated-7.csv")) < 2.5


def test_a_double_blink_at_the_last_cue_cancels(bed):
    ride_until(bed, "wake")
    bed.rider.idle = False
    ride_until(bed, "cue", len(bed.log.of_kind("cue")) + 3)
    bed.wearer.blink(bed.wearer._wanted[-1] + 0.4)
    wait(bed, 8)
    assert motion(bed.log.events) == []


def test_a_rider_who_is_late_for_the_call_gets_help_and_moves_nothing(bed):
    def call(blinks, gap, late_cues):
        burst(bed, blinks, gap)
        bed.board.plug(Listener(bed.wearer, [1.0] * late_cues))
        wait(bed, 14)
        return motion(bed.log.events), bool(bed.log.of_kind("call"))

    ride_until(bed, "move")
    burst(bed, 2, 0.4)
    wait(bed, 2)
    for blinks, gap, late_cues in [(5, 0.4, 1), (4, 0.55, 0), (7, 0.45, 2)]:
        events, called = in_a_copy(functools.partial(call, blinks, gap, late_cues))
        assert (events, called) == ([MOVE, ("stop", "blink")], late_cues < 2)


def test_the_leds_show_the_direction_before_the_bed_moves(bed):
    seen, lamps = [], bed.board.plug(bed.lamps())
    bed.wearer.hold_still()
    bed.run(lambda now: seen.append(lamps.headline()) or bed.log.of_kind("move"))
    lines = [line for line, _ in itertools.groupby(seen)]
    assert lines[-4:] == ["READY...", "▲ UP", "▲ UP?", "▲ RAISE ▲"]


def test_each_question_has_its_own_sound(bed):
    class Ear(Device):
        watches = ("cue",)
        tones = 0

        def observe(self, trace):
            self.tones += trace.edges("cue", 1)[0].sum()

    def tones_a_cue(kind):
        ear, cues = bed.board.plug(Ear()), len(bed.log.of_kind("cue"))
        bed.run(lambda now: bool(bed.log.of_kind(kind)))
        return ear.tones / (len(bed.log.of_kind("cue")) - cues)

    bed.wearer.hold_still()
    waking, confirming = tones_a_cue("wake"), tones_a_cue("move")
    bed.rider.habits = type(bed.rider.habits)(call_at=0)
    assert waking == 1 < tones_a_cue("call") < 4 < confirming


@pytest.mark.parametrize("share", [0.75, pytest.param(0.9, marks=pytest.mark.slow)])
def test_a_slow_link_does_not_delay_a_stop(share):
    delays, heard = zip(*stops.slow_link(share, every_s=1.2), strict=True)
    assert max(delays) <= 1.5
    assert heard[0]
    assert not heard[-1]


def test_a_stall_inside_a_double_blink_does_not_lose_it(bed):
    ride_until(bed, "move")
    stall = bed.board.now + 0.68
    bed.wearer.link = lambda t: np.where(t > stall, np.maximum(t, stall + 0.23), t)
    burst(bed, 2, 0.45)
    wait(bed, 1)
    assert motion(bed.log.events) == [MOVE, ("stop", "blink")]


@pytest.mark.slow
@pytest.mark.parametrize("capture", ["chair", "offhead"])
def test_the_timing_of_a_real_link_is_no_hazard(data, capture):
    assert stops.real_link(data / f"captures/{capture}.stream.txt")[0] == "run_limit"


@pytest.mark.parametrize("damage", ["i2c_absent", "i2c_shorted"])
def test_a_display_that_fails_stops_the_chair_and_bars_the_next_move(make_rig, damage):
    parts = {"sonar": "hcsr04", "sensors": 2, "dac_neutral": 128, "display": "sh1106_i2c"}
    stream = steady_stream(blinking(5, [0.7, 1.4, 3.2, 3.9]), GOOD)
    chair = make_rig("wheelchair", stream, profile="classic", headsets=1, **parts)
    chair.board.set(damage, 1, at=2)
    assert motion(chair.run().events) == [MOVE, ("stop", "display_fault")]
    assert chair.log.of_kind("stop")[0]["t"] < 2.02


@pytest.mark.slow
def test_a_rider_who_answers_the_beeper_behind_a_dead_display_goes_nowhere(make_rig):
    settings = {"display": "ssd1306_i2c", "headsets": 1, "telemetry": False}
    chair = ride_until(make_rig("wheelchair", extras={"room": ROOM, **CALM}, **settings), "wake")
    chair.board.unplug(chair.panel)
    chair.board.set("i2c_absent", 1)
    chair.board.plug(Listener(chair.wearer))
    chair.wearer.blink(chair.board.now + 2.1)
    wait(chair, 12)
    assert motion(chair.log.events) == []
