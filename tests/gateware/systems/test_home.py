"""The chair that steers itself, whole, and under pilots that it must not trust."""

import itertools
import math

import pytest

from mindgate.gateware import InputError, WheelchairSettings
from mindgate.gateware.chair.guide.offers import PARKING, Notice
from mindgate.gateware.chair.menu import Manoeuvre, entry_of
from mindgate.gateware.chair.pilot import Phase
from mindgate.host.documents import load_room
from mindgate.sim.board import VirtualBoard
from mindgate.sim.copies import in_a_copy
from mindgate.sim.devices.panel import read_row
from mindgate.sim.physics.room import Room
from mindgate.sim.riders.rider import Habits, Rider
from mindgate.sim.rigs.base import Options
from mindgate.sim.rigs.wheelchair import WheelchairRig
from trials import stick
from trials.chairs import HOME, SWITCHED_LIDARS, chair, unlit
from trials.common import ROOT
from trials.course import ride

HALL = [[3.0, 1.4], [0, 1.4], [0, 0], [7, 0], [7, 1.4], [4.0, 1.4], [4.0, 4], [3.0, 4], [3.0, 1.4]]
"""A corridor with a passage off its left side."""
BOX = [[0, 0], [3, 0], [3, 3], [0, 3], [0, 0]]


class Chooser(Rider):
    """Makes no natural blinks, and takes the entries in `wishes`: a bearing, or a manoeuvre."""

    def __init__(self, rig):
        super().__init__(rig.wearer, rig.design, habits=Habits(reaction_s=(0.4, 0.4)), seed=1)
        self.wishes, self.takes_openings, self.shown = [], False, []

    def on_offer(self, before, now):
        self.shown.append((now, self.offer))
        if self.offer.phase == Phase.DRIVE and before.phase != Phase.DRIVE:
            del self.wishes[:1]

    def wants(self):
        return self.offer.phase == Phase.ANGLE and self.suits()

    def suits(self):
        offer = self.offer
        if not self.wishes or offer.resuming:
            return False
        if offer.guidance.notice == Notice.PARK:
            return not isinstance(self.wishes[0], int)
        parks = offer.manoeuvre != Manoeuvre.NONE
        entry = entry_of(offer.choice, offer.manoeuvre) if parks else offer.guidance.bearing
        return entry == self.wishes[0]

    def agrees(self):
        if self.offer.guidance.notice == Notice.OPENING:
            return self.takes_openings
        return self.offer.phase != Phase.CONFIRM or self.suits()


class Ride:
    def __init__(self, board, model, walls, start, *, display=False):
        options = Options(manual=True, display=display, seed=1)
        room = Room(walls=[walls], route=[start, [start[0] + 1, start[1]]])
        self.rig = WheelchairRig(board, model.design, options, room)
        self.rider, self.chair = board.plug(Chooser(self.rig)), self.rig.chair

    def until(self, condition, seconds=45):
        end = self.rig.board.now + seconds
        while not condition():
            assert self.rig.board.now < end, self.rider.offer
            self.rig.step()
            self.rider.think(self.rig.board.now)

    def make(self, wish):
        """Gives the reason for which it ended."""
        stops = len(self.rig.log.of_kind("stop"))
        self.rider.wishes = [wish]
        self.until(lambda: len(self.rig.log.of_kind("stop")) > stops and not self.chair.moving)
        return self.rig.log.of_kind("stop")[-1]["reason"]


@pytest.mark.slow
def test_it_follows_a_way_to_its_end_and_takes_an_opening_only_if_asked():
    with VirtualBoard(model := unlit("home")) as board:
        hall = Ride(board, model, HALL, [1.0, 0.55])
        hall.rider.wishes = [0]
        hall.until(lambda: hall.rider.offer.phase == Phase.CONFIRM)
        assert hall.rider.offer.guidance.ways == 0b1, "only ahead is open"

        def go(takes_openings):
            hall.rider.takes_openings = takes_openings
            reason = hall.make(0)
            offered = any(each.guidance.notice == Notice.OPENING for _, each in hall.rider.shown)
            return reason, offered, hall.chair.pose, hall.chair.touches

        reason, offered, (x, y, _), touches = in_a_copy(lambda: go(False))
        assert (reason, offered, touches) == ("way_ends", True, []) and x > 5.8
        assert abs(y - 0.7) < 0.2, "it has found the middle"
        hall.rider.takes_openings = True
        hall.until(lambda: hall.chair.y > 2)
        assert not hall.rig.log.of_kind("stop") and not hall.chair.touches


@pytest.mark.slow
def test_manoeuvres_end_on_their_distance_or_their_angle():
    nudge, back, _, _, left, _, close = (each.entry for each in PARKING)
    with VirtualBoard(model := unlit("home")) as board:
        box = Ride(board, model, BOX, [1.5, 1.7])
        for entry, metres, degrees in (nudge, 0.15, 0), (back, 0.3, 0), (left, 0, 90):
            x, y, heading = box.chair.pose
            assert box.make(entry) == "finished"
            assert math.dist((x, y), box.chair.pose[:2]) == pytest.approx(metres, abs=0.03)
            assert math.degrees(box.chair.heading - heading) == pytest.approx(degrees, abs=3)
        assert box.make(close) == "finished"
        assert 0 < box.chair.outline.gap(box.chair.room, box.chair.pose) < 0.12


@pytest.mark.slow
def test_it_shows_a_reverse_before_it_makes_one():
    with VirtualBoard(model := chair("home")) as board:
        nook = Ride(
            board, model, [[0, 0], [4, 0], [4, 1], [0, 1], [0, 0]], [3.1, 0.5], display=True
        )
        nook.rider.wishes = [8]
        nook.until(lambda: nook.rider.offer.guidance.notice == Notice.BACKING)
        shown_at = board.now
        nook.until(lambda: nook.chair.speed < -0.01)
        assert board.now - shown_at > 0.5
        assert "REVERSING" in read_row(nook.rig.panel.frame, 5)


@pytest.mark.slow
def test_the_model_rider_gets_round_a_table():
    room = load_room(ROOT / "trials/rooms/table.toml")
    done = ride(105, room=room, preset="home", chair=unlit, limit_s=150)
    assert done.finished and not done.collided


@pytest.mark.slow
def test_a_switched_chair_with_lidars_stops_short_of_a_wall():
    model = unlit(None, **SWITCHED_LIDARS)
    room = Room(walls=[BOX], route=[[1, 1.5], [3.5, 1.5]])
    with VirtualBoard(model) as board:
        rig = WheelchairRig(board, model.design, Options(manual=True, display=False), room)
        rider = board.plug(Chooser(rig))
        rider.wishes = [0]
        while board.now < 45 and (rig.chair.moving or not rig.log.of_kind("stop")):
            rig.step()
            rider.think(board.now)
    assert rig.log.of_kind("stop")[0]["reason"] == "obstacle"
    assert 0.02 < rig.chair.outline.gap(room, rig.chair.pose) < 0.3


@pytest.mark.parametrize("kind", ["walls", "glass", "overhangs", "dark"])
def test_a_pilot_that_asks_for_full_speed_is_stopped_short(kind):
    lines = {"walls": [BOX]}
    lines[kind] = [*lines.get(kind, []), [[2.4, 0.5], [2.4, 2.5]]]
    with VirtualBoard(stick.model(steered=False)) as board:
        seat = stick.Seat(board, Room(route=[[0.6, 1.5], [2, 1.5]], **lines), seed=4)
        seat.wait(0.6)
        seat.ask(stick.SETTINGS.top_level)
        seat.wait(3)
        assert not seat.chair.touches and abs(seat.chair.speed) < 0.35
        assert seat.top_m_s == 0 if kind == "dark" else seat.top_m_s > 0.5


def test_a_hostile_pilot_touches_nothing_hard():
    outcomes = stick.hostile(load_room(ROOT / "trials/rooms/bedroom.toml"), seed=4, count=5)
    assert any(each.top_m_s > 0.3 for each in outcomes)
    touches = itertools.chain.from_iterable(each.touches for each in outcomes)
    assert [each for each in touches if each.speed_m_s > 0.15] == []


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"drive": "pwm"}, 'lidars needs drive = "servo" or "switches"'),
        ({"sensors": 4}, "set sensors = 2"),
        ({"display": "none"}, "needs a display"),
        ({"manoeuvres": True}, "leave out manoeuvres"),
        ({"length_m": 1.6}, "length_m - front_m"),
        ({"creep_m_s": 0.2}, "creep_m_s"),
    ],
)
def test_settings_that_do_not_suit_it_are_refused(change, words):
    with pytest.raises(InputError, match=words):
        WheelchairSettings(**HOME | change)
