"""Every proof of every chair and bed that ships, with its covers."""

import pytest

from mindgate.gateware import BedSettings, WheelchairSettings
from mindgate.proofs.run import jobs, proofs, prove, unreached_covers
from trials.chairs import BARE_SWITCHED, HOME, INDOOR, SMALLEST, SWITCHED, SWITCHED_LIDARS, preset

SHIPPED = {
    "default": WheelchairSettings(),
    "indoor": WheelchairSettings(**INDOOR),
    "smallest": WheelchairSettings(**SMALLEST | {"relay_active_low": True}),
    "thesis": WheelchairSettings(**preset("thesis")),
    "switched": WheelchairSettings(**SWITCHED | {"floor_sensor": True}),
    "bare switched": WheelchairSettings(**BARE_SWITCHED | {"bumper": True}),
    "eight sensors": WheelchairSettings(sensors=8, headsets=1, manoeuvres=True, bumper=True),
    "home": WheelchairSettings(**HOME),
    "switched lidars": WheelchairSettings(**SWITCHED_LIDARS),
    "bed": BedSettings(call=True, display="ssd1306_i2c"),
    "classic bed": BedSettings(profile="classic", relay_active_low=True),
}
OWN = {"The stopping table", "The drive", "Manoeuvres", "The loops"}
ONLY = dict.fromkeys(("bare switched", "eight sensors"), OWN) | {
    "switched lidars": {"The swept outline"}
}
"""These do not ship as they are, and add only what the others do not have."""
QUICK = {
    "default": {"Hazards", "The stopping table", "A confirmed choice", "The end of every run"},
    "home": {"The swept outline", "The lidars' zones", "The sweep", "The loops"},
    "bed": {"Time", "Stopping by blinks", "The call for help", "The bed's rules", "Dead time"},
}
"""What `make test` proves. The covers are left to `make slow`."""


def cases():
    for name, settings in SHIPPED.items():
        for proof in proofs(settings):
            label = f"{name}: {proof.title}"
            if proof.title in QUICK.get(name, ()):
                yield pytest.param(proof, False, id=label)
            elif proof.title in ONLY.get(name, [proof.title]):
                yield pytest.param(proof, True, id=f"{label}, covered", marks=pytest.mark.slow)


CASES = list(cases())


@pytest.mark.parametrize(("proof", "covered"), CASES)
def test_it_holds(tmp_path, proof, covered):
    job, reaching = jobs(proof)
    results = prove(proof, job, reaching if covered else None, tmp_path)
    assert results and any(kind == "cover" for kind, _ in reaching.checks)
    assert [each for each in results if each.note or not each.proved] == []


@pytest.mark.slow
@pytest.mark.parametrize(
    "proof", [pytest.param(case.values[0], id=case.id) for case in CASES if not case.marks]
)
def test_a_quick_proof_is_covered(proof):
    assert unreached_covers(proof, jobs(proof)[1]) == []
