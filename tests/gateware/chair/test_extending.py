"""The rule, the sensor and the drive of docs/extending.md, each added by one entry."""

import re

import pytest
from amaranth.sim import Simulator

from mindgate.gateware import Stop, Wheelchair, WheelchairSettings
from mindgate.gateware.chair.drives import DRIVES
from mindgate.gateware.chair.rules import RULES
from mindgate.gateware.chair.sensors import RANGE_FINDERS
from mindgate.proofs.run import jobs, proofs, prove
from tests.gateware.chair.informing import Informing
from trials.common import ROOT

PAGE = (ROOT / "docs/extending.md").read_text(encoding="utf-8")


@pytest.fixture
def settings(monkeypatch):
    registries = {"rules": RULES, "sensors": RANGE_FINDERS, "drives": DRIVES}
    for folder, name, code in re.findall(r"# gateware/chair/(\w+)/(\w+).py\n(.*?)```", PAGE, re.S):
        made = {"__package__": f"mindgate.gateware.chair.{folder}"}
        exec(code, made)
        monkeypatch.setitem(registries[folder], name, made[name.capitalize()])
    chosen = {"headsets": 1, "display": "none", "telemetry": False}
    return WheelchairSettings(sonar="proximity", drive="parallel", **chosen)


def test_the_chair_has_their_pins_and_their_effects(settings):
    chair = Wheelchair(clock_hz=230400, settings=settings)
    assert [group.name for group in chair.pins][-2:] == ["near", "speed"]
    assert settings.stop_cm(140) < WheelchairSettings().stop_cm(140) - 15
    narrows, seen = Informing(settings, RULES["narrows"]), []

    async def pins(context):
        context.set(chair.near, 0b0010)
        await context.tick().repeat(4)
        seen.extend(context.get(chair.controller.now.space[side].cm) for side in ("left", "right"))

    async def rule(context):
        context.set(narrows.request, 0b11)
        for side in narrows.left, narrows.right:
            context.set(side.cm, 3)
            seen.append(context.get(narrows.barred))

    for design, bench in (chair, pins), (narrows, rule):
        simulator = Simulator(design)
        simulator.add_clock(1 / 230400)
        simulator.add_testbench(bench)
        simulator.run()
    assert seen == [0, 300, Stop.NONE, Stop.OBSTACLE]


@pytest.mark.slow
@pytest.mark.parametrize("title", ["The stopping table", "The drive"])
def test_the_proofs_take_them_in(settings, tmp_path, title):
    (proof,) = (each for each in proofs(settings) if each.title == title)
    results = prove(proof, jobs(proof)[0], None, tmp_path)
    assert results and all(each.proved for each in results)
