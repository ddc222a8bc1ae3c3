"""The call for help in the whole systems, from their pins."""

import pytest

from mindgate.host.monitor import BoardView
from mindgate.sim.devices.panel import read_row
from mindgate.sim.riders.rider import Habits
from mindgate.sim.rigs.ridden import Profile
from tests.shared import motion
from trials import course


def test_the_bed_calls_under_the_emergency_stop_until_its_release(make_rig):
    who = Profile(habits=Habits(call_at=1), attention=0)
    bed, monitor, heard = make_rig("bed", call=True, extras={"who": who}), BoardView(), []
    bed.listen()
    bed.on_bytes.append(lambda data: heard.extend(monitor.feed(data, 0)))
    bed.board.set("estop", 1, at=0.5)
    bed.run()
    (call,) = bed.log.of_kind("call")
    assert call["t"] < 16
    assert read_row(bed.panel.frame, 0).endswith("CALL")
    assert (bed.panel.headline(), monitor.facts["call"]) == ("STOPPED", "HELP IS WANTED")
    bed.board.set("estop", 0)
    bed.board.run(bed.board.now + 0.4)
    assert "CALL" not in read_row(bed.panel.frame, 0)
    for events in (bed.log.events, heard):
        assert [e["kind"] for e in events if "call" in e["kind"]] == ["call", "call_ended"]


@pytest.mark.slow
@pytest.mark.parametrize("display", ["ks0108", "none"])
def test_a_burst_stops_the_chair_and_then_calls(make_rig, display):
    extras = {"room": course.ROOM, "who": Profile(attention=60)}
    chair = make_rig(
        "wheelchair", call=True, headsets=1, telemetry=False, display=display, extras=extras
    )
    chair.run(lambda now: bool(chair.log.of_kind("move")))
    began = chair.board.now
    chair.rider.habits = Habits(call_at=began)
    events = [event for event in chair.run().events if event["t"] > began]
    times = {event["kind"]: event["t"] - began for event in reversed(events)}
    assert motion(events) == [("stop", "blink")]
    assert times["stop"] < 1 < times["asks"] < times["sleep"] < times["call"] < 15
