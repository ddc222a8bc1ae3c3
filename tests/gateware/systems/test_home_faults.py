"""Faults in the moving home chair. The benchmark injects every kind fifty times."""

import pytest

from trials import faults

NEW = "lidar cut", "lidar knocked", "wheel blocked", "bridge stuck on", "somebody steps in"


@pytest.mark.slow
def test_a_fault_of_each_new_part_stops_the_chair_in_time():
    outcomes = faults.injections(0, "home", only=NEW)
    assert {each.kind for each in outcomes if each.safe and not each.touched} == {*NEW}
