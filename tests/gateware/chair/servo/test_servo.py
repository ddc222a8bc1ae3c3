"""The servo drive in the honest world."""

import functools
import math

import pytest

from mindgate.gateware import InputError, Stop, WheelchairSettings
from mindgate.gateware.chair.settings import ChairSettings
from mindgate.sim.copies import in_a_copy
from mindgate.sim.physics.honest import Conditions
from mindgate.sim.physics.room import Room
from trials import drive
from trials.servo import bay


@pytest.fixture(scope="module")
def turning():
    with bay(1) as rig:
        rig.ask(40, 14)
        rig.run(1.2)
        yield rig


def test_turns_end_within_three_degrees():
    assert max(map(abs, drive.turn_errors(3))) < 3


def test_it_holds_a_creep_with_a_heavy_rider():
    assert drive.creep(0) == pytest.approx([0.1] * 150, abs=0.01)


def test_it_reports_what_the_wheels_do():
    with bay(2) as rig:
        x, y, heading = rig.chair.pose
        rig.ask(-30, -30)
        rig.run(0.1)
        assert rig["resting"] and not rig.chair.moving, "the brakes are letting go"
        rig.run(1.5)
        levels = [wheel / rig.settings.speed(1) for wheel in rig.chair.wheels]
        assert [rig["left"], rig["right"], -rig["level"]] == pytest.approx([*levels, -30], abs=2)
        assert not rig["resting"]
        rig.stop()
        gone = math.dist((x, y), rig.chair.pose[:2])
        assert 2**16 - rig["travel"] == pytest.approx(1000 * gone, rel=0.05)
        turned = math.remainder(rig["heading"] / 2**16 * math.tau, math.tau)
        assert turned == pytest.approx(rig.chair.heading - heading, abs=0.003)


def test_a_pause_brakes_and_it_takes_up_again_without_a_jolt():
    with bay(0) as rig:
        rig.ask(80, 80)
        rig.run(1.5)
        rig.ask(0, 0)
        rig.run(0.16)
        assert rig.bridges.demands[-1].codes == (0, 0) and rig.bridges.demands[-1].relays == 0b11
        rig.ask(80, 80)
        speeds = []
        rig.run(1, until=lambda: speeds.append(rig.chair.speed))
        assert 0.25 < min(speeds) < 0.38 and speeds[-1] == pytest.approx(0.56, abs=0.03)
        hardest_m_s2 = max(b - a for a, b in zip(speeds, speeds[5:], strict=False)) / 0.1
        assert hardest_m_s2 < 2 * rig.settings.acceleration_m_s2


@pytest.mark.parametrize("levels", [(14, 14), (60, 60), (-20, 20)])
def test_it_stops_within_its_stopping_distance_down_the_steepest_floor(levels):
    assert 0 < drive.stop_share(0, *levels, slope=0.02) < 1


def test_random_commands_raise_no_alarm():
    assert drive.false_alarms(5, 12, Conditions(rider_kg=50)) == []


@pytest.mark.parametrize("name", drive.FAULTS)
def test_a_fault_stops_it_in_time(turning, name):
    reason, delay_s = in_a_copy(functools.partial(drive.detection, turning, name, 0))
    assert reason in drive.FAULTS[name].reasons
    assert 0 < delay_s < drive.FAULTS[name].deadline_s


@pytest.mark.parametrize("levels", [(6, 6), (-14, 14), (100, 100)])
def test_a_runaway_opens_the_contactor_until_a_reset(levels):
    with bay(4) as rig:
        rig.ask(*levels)
        rig.run(1.4)
        assert drive.detection(rig, "bridge stuck on", 1)[0] == Stop.RUNAWAY
        rig.bridges.stuck.clear()
        rig.stop()
        assert not rig.chair.moving and not rig.supply.changes[-1][1] and rig["fault"]
        rig.board.reset()
        rig.run(0.1)
        assert rig.supply.changes[-1][1] and not rig["fault"]


def test_pauses_do_not_hide_a_blocked_wheel():
    with bay(0) as rig:
        rig.chair.jammed[0] = True
        for level in [20, 0] * 6:
            rig.ask(level, level)
            rig.run(0.3)
        assert rig.reason == Stop.WHEEL_BLOCKED


def test_a_reset_at_speed_is_no_runaway():
    with bay(0) as rig:
        rig.ask(120, 120)
        rig.run(1.8)
        rig.board.reset()
        rig.stop()
        assert not rig["fault"] and not rig.chair.moving


def test_a_wall_blocks_it_and_it_can_back_away():
    with bay(0, room=Room(walls=[[[0.8, -2], [0.8, 2]]], route=[[0, 0], [1, 0]])) as rig:
        rig.ask(14, 14)
        rig.run(3, until=lambda: rig["reason"])
        assert rig.reason == Stop.WHEEL_BLOCKED
        assert rig.latest.stopped_at - rig.chair.collided_at < 0.5
        rig.stop()
        x = rig.chair.x
        rig.ask(-14, -14)
        rig.run(1.5)
        assert rig.reason == Stop.NONE and rig.chair.x < x - 0.1


def test_without_a_gyro_the_wheels_give_the_heading_and_crossed_encoders_still_stop_it():
    with bay(0, gyro=False) as rig:
        wider = rig.chair.track_m / rig.settings.track_m
        assert drive.turn_error(rig, 90) == pytest.approx(90 / wider - 90, abs=5)
        rig.ask(30, 30)
        rig.run(1)
        reason, delay_s = drive.detection(rig, "encoders crossed", 0)
        assert reason != Stop.NONE and delay_s < drive.FAULTS["encoders crossed"].deadline_s


def test_the_brakes_delay_is_in_the_stopping_distance():
    quick, slow = (ChairSettings(drive="servo", brake_close_s=s) for s in (0.1, 1.0))
    assert slow.stopping_m(0.5) - quick.stopping_m(0.5) == pytest.approx(0.9 * 9.81 * 0.02 * 0.15)


@pytest.mark.parametrize("wrong", [{"pwm_hz": 200}, {"top_speed_m_s": 0.8}, {"lidars": False}])
def test_refuses(wrong):
    with pytest.raises(InputError, match=next(iter(wrong))):
        WheelchairSettings(**{"drive": "servo", "lidars": True, "sensors": 2} | wrong)
