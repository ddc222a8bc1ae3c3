"""The indoor chair's moves."""

import math
from types import SimpleNamespace

import pytest

from mindgate.gateware import InputError, WheelchairSettings
from mindgate.gateware.chair.menu import Entry, Manoeuvre, menu
from mindgate.sim.board import VirtualBoard
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.passenger import Passenger
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig
from trials import silent
from trials.chairs import INDOOR, chair

NUDGE, BACK, CRAWL = (Entry(0, Manoeuvre[name]) for name in ("NUDGE", "BACK", "CRAWL"))
TOUR = NUDGE, Entry(90, Manoeuvre.TURN), BACK, Entry(), CRAWL, BACK
ROOM = Room(walls=[[[-3, 1.2], [3, 1.2]]], route=[[0, 0], [1, 0]])


def tour(rig):
    """Makes each move of `TOUR` to its end. Gives what each did, and the lines that were shown."""
    rig.wearer.attention = 60
    rider = rig.board.plug(Passenger(rig.wearer, rig.design, habits=Habits(), seed=0))
    chair, moves, lines = rig.chair, [], set()
    for number, entry in enumerate(TOUR, 1):
        rider.entry, start = entry, chair.pose
        while len(rig.log.of_kind("stop")) < number or chair.moving:
            assert rig.board.now < 300
            rig.step()
            rider.think(rig.board.now)
            lines.add(rig.panel.headline())
        moves.append(
            SimpleNamespace(
                reason=rig.log.of_kind("stop")[-1]["reason"],
                metres=math.dist(start[:2], chair.pose[:2]),
                degrees=math.degrees(chair.heading - start[2]),
                gap=chair.outline.gap(ROOM, chair.pose),
            )
        )
    return SimpleNamespace(moves=moves, lines=lines, touches=chair.touches)


@pytest.mark.slow
def test_it_parks_turns_backs_up_and_retreats_from_a_touch():
    with VirtualBoard(chair("indoor")) as board:
        done = tour(WheelchairRig(board, chair("indoor").design, Options(keyboard=True), ROOM))
    assert done.lines > {"▲ NUDGE", "◀◀ TURN", "▼ BACK?", "◀ GOING", "GOING ▶"}
    nudge, turn, back, run, crawl, retreat = done.moves
    reasons = ["finished", "finished", "finished", "obstacle", "bumper", "finished"]
    assert [move.reason for move in done.moves] == reasons
    assert (nudge.metres, turn.degrees, back.metres) == pytest.approx((0.15, 90, 0.8), rel=0.2)
    assert turn.metres < 0.03
    assert 0.02 < run.gap < 0.15
    assert crawl.gap < 0.01
    assert [touch.speed_m_s < 0.15 for touch in done.touches] == [True]
    assert retreat.gap > 0.5


@pytest.mark.parametrize("degrees", [-10, 10])
def test_it_holds_its_line_down_a_corridor(degrees):
    run = silent.corridor(degrees, seed=0)
    assert run.x > 10.5
    assert not run.touches


def test_the_usual_runs_keep_their_places_in_the_menu():
    usual = menu(WheelchairSettings())
    assert menu(WheelchairSettings(**INDOOR))[: len(usual)] == usual


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sensors": 4, "follow_walls": False}, "reverse needs"),
        ({"manoeuvres": False}, "reverse needs"),
        ({"sensors": 4, "reverse": False}, "follow_walls needs"),
        ({"profile": "classic", "call": False}, "needs the profile assist"),
        ({"display": "none"}, "need a display"),
        ({"dead_time_s": 0.5}, "dead_time_s must be at least 0.86"),
        ({"front_m": 1.2}, "front_m must be less than length_m"),
        ({"creep_m_s": 0.3, "crawl_m_s": 0.2}, "creep_m_s must be at most"),
    ],
)
def test_settings_that_do_not_go_together_are_refused(changes, message):
    with pytest.raises(InputError, match=message):
        WheelchairSettings(**INDOOR | changes)
