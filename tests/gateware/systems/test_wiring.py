"""The manual's circuit is the one that the model chair brakes by."""

import re

import pytest

from mindgate.gateware import Wheelchair, WheelchairSettings
from mindgate.gateware.parts.desk import Desk
from mindgate.host.wiring.parts import pull
from trials.chairs import BARE_SWITCHED, INDOOR, preset
from trials.common import ROOT


def read(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def test_the_diagram_has_the_brakes_and_the_return_diode():
    assert not re.search(r">M\dSLP<", read("wiring.svg"))
    for label in "Brake relay", "Braking resistor", "Left parking brake", "Return diode":
        assert f">{label}<" in read("wiring.svg")


@pytest.mark.parametrize(
    "settings", [{}, INDOOR, preset("home"), BARE_SWITCHED], ids=["dac", "pwm", "servo", "switches"]
)
def test_each_output_that_can_move_the_chair_is_given_a_resistor(settings):
    chair = Wheelchair(clock_hz=12e6, settings=WheelchairSettings(**settings))
    # The DACs ignore their data until they are written, and a range finder moves nothing.
    held = Desk(chair).held.keys() - {"dac_data"}
    listed = re.findall(r"^\| `(\w+?)(?:_\*)?` \| (?:Ground|3.3 V) \|", read("parts.md"), re.M)
    assert held > {"heartbeat"}
    for group in (group for group in chair.pins if group.name in held):
        assert pull(group) and group.name in listed, group.name
