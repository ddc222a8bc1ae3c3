"""The whole wheelchair, from its pins."""

import itertools

import numpy as np
import pytest

from mindgate.gateware import Stop, WheelchairSettings
from mindgate.sim.board import CLOCK_HZ
from mindgate.sim.devices.headset import sample_burst, status_packet, steady_stream
from mindgate.sim.devices.panel import pixels, read_headline, read_row
from mindgate.sim.devices.serial import Burst
from mindgate.sim.physics.room import Room
from tests.shared import GOOD, blinking, motion
from trials import course, faults, starts
from trials.chairs import SMALLEST


@pytest.fixture
def rig(make_rig):
    def make(*streams, room=None, **settings):
        settings = {"profile": "classic", "headsets": len(streams) or 2} | settings
        return make_rig("wheelchair", *streams, extras={"room": room}, **settings)

    return make


def setting_off(seconds=3):
    """Two blinks, which in `classic` pick left and then 0 degrees."""
    return steady_stream(blinking(seconds, [0.7, 1.4]), GOOD)


def test_blinks_pick_a_side_and_an_angle_and_stop(rig):
    chair = rig(steady_stream(blinking(12, [2, 5.2, 10]), GOOD))
    events = chair.run().events
    assert motion(events) == [("move", None), ("stop", "blink")]
    assert [(e["side"], e["angle"]) for e in events if e["kind"] == "move"] == [("right", 45)]
    relays = [key for key, _ in itertools.groupby(d.relays for d in chair.motors.demands)]
    assert relays == [0b00, 0b01, 0b11, 0b00]
    assert max(d.codes for d in chair.motors.demands if d.relays == 0b01) == (57, 0)
    assert max(d.codes for d in chair.motors.demands if d.relays == 0b11) == (200, 200)


@pytest.mark.parametrize(
    "junk",
    [
        pytest.param([b"\xaa\xaa\xa9" + GOOD, GOOD, GOOD, GOOD], id="false length"),
        pytest.param([bytes.fromhex("00808080250D0065C4AA0502") * 450] * 5, id="noise"),
        pytest.param([b"\xaa\xaa\x00\xff" * 1400] * 5, id="empty packets"),
    ],
)
def test_bytes_without_samples_do_not_keep_the_link_alive(rig, junk):
    later = (b for b in steady_stream(blinking(11, []), GOOD) if b.times[0] >= 8)
    chair = rig([*setting_off(), *(Burst.at(3 + n, data) for n, data in enumerate(junk)), *later])
    chair.board.run(10.5)
    assert motion(chair.log.events) == [("move", None), ("stop", "link_lost")]
    assert chair.log.of_kind("stop")[0]["t"] == pytest.approx(3.245, abs=0.005)
    assert read_row(chair.panel.frame, 1).endswith("OK"), "decoding did not resume"
    assert read_row(chair.panel.frame, 5).strip() == "STOP: LINK LOST"


@pytest.mark.parametrize(
    ("status", "reason"),
    [("AAAA06021A045005305A", "bad_contact"), ("AAAA06020004000500F4", "no_attention")],
)
def test_stale_or_missing_attention_drives_nothing(rig, status, reason):
    """As users of kitschpatrol/brain met with poor contact."""
    samples = blinking(6, [3.7, 4.4])
    rest = (
        sample_burst(n, samples[n : n + 512], bytes.fromhex(status)) for n in (1536, 2048, 2560)
    )
    assert motion(rig([*setting_off(), *rest]).run().events) == [("move", None), ("stop", reason)]


def test_relays_are_off_within_16_cycles_of_a_bad_contact_packet(rig):
    bad = status_packet(poor_signal=200, attention=80, meditation=48)
    chair = rig([*setting_off(), Burst.at(3.01, bad)])
    chair.run()
    middle_of_last_stop_bit = 3.01 + (10 * len(bad) - 0.5) / 57600
    assert 0 < (chair.log.of_kind("stop")[0]["t"] - middle_of_last_stop_bit) * CLOCK_HZ <= 16


@pytest.mark.parametrize("headsets", [1, 2])
def test_the_noise_of_a_headset_coming_off_does_not_restart_classic(rig, headsets):
    """It comes off at 3 s and says so at 4 s. The other headset's reports do not speak for it."""
    samples = blinking(5, [0.7, 1.4, 3.1, 3.45, 3.8])
    off = status_packet(poor_signal=200)
    falling = [
        sample_burst(512 * n, samples[512 * n :][:512], GOOD if n < 4 else off) for n in range(5)
    ]
    steady = [
        sample_burst(256 * n, np.zeros(256), GOOD if n % 2 or not n else b"") for n in range(10)
    ]
    chair = rig(*[falling, steady][:headsets])
    chair.board.run(3.99)
    assert chair.log.latest["reason"] == Stop.INTERLOCK.value
    events = chair.run().events
    assert len(chair.log.of_kind("blink")) == 5
    assert motion(events) == [("move", None), ("stop", "blink")]


def test_classic_sets_off_again_after_a_report_and_does_not_wait_for_a_lost_headset(rig):
    chair = rig(steady_stream(blinking(5, [0.7, 1.4, 3.4, 3.75, 4.1]), GOOD), headsets=2)
    assert motion(chair.run().events)[:3] == [("move", None), ("stop", "blink"), ("move", None)]


def test_runs_on_the_healthy_headset_and_shows_the_lost_one(rig):
    second = steady_stream(
        blinking(7, [0.72, 1.42], seed=1), status_packet(poor_signal=0, attention=40)
    )
    chair = rig(setting_off(), second)
    chair.board.run(6)
    assert len(chair.log.of_kind("blink")) == 2, "both channels together are one blink"
    assert motion(chair.log.events) == [("move", None)]
    assert chair.motors.demands[-1].codes == (100, 100)
    assert [read_row(chair.panel.frame, row).split()[-1] for row in (1, 2)] == ["LOST", "OK"]


def test_the_view_switch_shows_both_signals_and_keeps_the_menu(rig):
    flat, wave = np.zeros(1536, int), (600 * np.sin(np.arange(1536) / 40)).astype(int)
    chair = rig(steady_stream(wave, GOOD), steady_stream(flat, GOOD), profile="assist")
    chair.board.set("view", 0)
    chair.board.run(2.9)
    picture = pixels(chair.panel.frame)
    assert picture[:24].any(axis=1).sum() == 20
    assert picture[40:].sum(axis=1).tolist() == [0] * 11 + [128] + [0] * 12
    assert read_headline(chair.panel.frame) in ("ASLEEP", "READY...", "BLINK!")


def test_a_stuck_front_echo_bars_motion(rig):
    """As users of the Arduino forum met with an HC-SR04."""
    chair = rig(setting_off())
    chair.sonars.fail(0, "stuck", 0)
    chair.board.run(2.5)
    assert motion(chair.log.events) == []
    assert read_row(chair.panel.frame, 5).strip() == "STOP: SENSOR FAULT"
    assert read_row(chair.panel.frame, 6).startswith("FL ERR FR ---")


def test_assist_slows_for_a_wall_stops_short_and_turns_away(rig):
    walls = [[[-1, -2.5], [5, -2.5], [5, 4], [-1, 4]]]
    chair = rig(
        profile="assist",
        room=Room(walls=walls, route=[[0, 0], [4.3, 0], [4.3, 3]]),
        seed=2,
        headsets=1,
        telemetry=False,
    )
    chair.wearer.hold_still()
    chair.wearer.attention, chair.wearer.wander, chair.wearer.drops_per_minute = 100, 0, 0
    chair.rider.wants = lambda: chair.panel.headline() == "▲ AHEAD"
    chair.rider.agrees, chair.rider._time_to_stop = lambda: True, lambda move, now: False
    speeds = []
    while not chair.log.of_kind("stop"):
        chair.step()
        speeds.append(chair.chair.speed)
    assert motion(chair.log.events) == [("move", None), ("stop", "obstacle")]
    assert max(speeds) > 0.85
    assert speeds[-1] < 0.3

    chair.rider.wants = lambda: chair.panel.headline() == "◀ 90°"
    while chair.chair.y < 1 and chair.board.now < 90:
        chair.step()
    gain = chair.chair.gains[1] * chair.settings.track_m / chair.chair.track_m
    assert np.degrees(chair.chair.heading) == pytest.approx(90 * gain, abs=6)
    assert not chair.chair.collided_at


@pytest.mark.slow
def test_the_model_rider_finishes_the_course():
    ride = course.ride(4, limit_s=900)
    assert (ride.finished, ride.collided) == (True, False)
    assert 0.5 < max(ride.stops_s) <= 1.0


def test_every_kind_of_fault_stops_the_chair_in_time():
    assert {each.kind for each in faults.injections(1) if each.safe} == {
        *faults.kinds_of("default")
    }


def test_real_steady_blinking_starts_classic_but_not_assist(data):
    blinks = starts.detect(data / "blinks-cued" / "repeated-7.csv")
    assert len(blinks.times) > 20
    assert starts.replay(WheelchairSettings(), blinks, 50)["move"] == 0
    assert starts.replay(WheelchairSettings(profile="classic"), blinks, 1)["move"] > 5


def test_the_smallest_chair_is_ridden(rig):
    """With the parts that are not the default, and active-low enables."""
    room = Room(
        walls=[[[-2, -2], [3.5, -2], [3.5, 4], [-2, 4]]], route=[[0, 0], [2.5, 0], [2.5, 2.5]]
    )
    parts = {"sonar": "hcsr04", "relay_active_low": True}
    chair = rig(profile="assist", room=room, **SMALLEST, **parts)
    chair.wearer.attention, chair.wearer.wander = 65, 8
    chair.board.run(0.5)
    assert chair.motors.demands[-1].relays == 0
    lamps, lines = chair.board.plug(chair.lamps()), set()
    run = chair.run(lambda now: lines.add(lamps.headline()))
    assert {"ASLEEP", "▲ AHEAD", "◀ 90°?", "▲ GOING ▲"} < lines
    assert run.summary["finished"]
    assert not run.summary["collided"]
    assert max(demand.codes[0] for demand in chair.motors.demands) == pytest.approx(95, abs=25)
