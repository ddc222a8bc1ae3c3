"""What the warnings say of a setting's effect is what the elaborated design shows."""

import contextlib
import dataclasses
import functools
import random

import pytest

from mindgate.gateware import InputError
from mindgate.gateware.chair.surround import Space, Surround
from mindgate.host.documents import read_settings
from mindgate.host.presets import find_preset
from mindgate.host.systems import SYSTEMS
from mindgate.host.systems.cautions import cautions
from mindgate.host.systems.effects import IN_THE_MODEL, idle_settings, overruled_settings
from mindgate.host.systems.review import review
from tests.host.designs import changes, digest, elaborated, mixture

CHAIR = SYSTEMS["wheelchair"].settings_class
INDOOR = read_settings(CHAIR, find_preset("wheelchair", "indoor"))
SWITCHES = {"drive": "switches", "switch_order": "left, forward, right, reverse"}
SWITCHES |= {"top_speed_m_s": 0.4, "switch_turn_deg_s": 20, "relay_delay_s": 0.1}
SWITCHES |= {"switch_reverse_m_s": 0.1}
CLASSIC = {"profile": "classic", "telemetry": False}
BASES = {
    "wheelchair": ("wheelchair", {}),
    "wheelchair, classic": ("wheelchair", CLASSIC | {"display": "none", "sonar": "hcsr04"}),
    "wheelchair, indoor": ("wheelchair", INDOOR | {"attention_source": "alpha"}),
    "wheelchair, manoeuvres": ("wheelchair", {"manoeuvres": True, "sensors": 2, "drive": "pwm"}),
    "wheelchair, switches": ("wheelchair", SWITCHES | {"display": "ssd1306", "bumper": True}),
    "bed": ("bed", {}),
    "bed, classic": ("bed", CLASSIC | {"display": "sh1106_i2c", "digits": False}),
    "identity": ("identity", {"telemetry": False}),
    "analyser": ("analyser", {"display": "ssd1306_i2c"}),
    "racer": ("racer", {}),
    "racer, alpha": ("racer", {"attention_source": "alpha", "digits": False, "telemetry": False}),
    "speller": ("speller", {}),
    "speller, pins": ("speller", {"stimuli": "pins", "early_stop": False}),
    "speller, classic": ("speller", CLASSIC),
    "imagery": ("imagery", {"method": "csp"}),
    "imagery, PCA": ("imagery", {"method": "pca"}),
    "imagery, classic": ("imagery", CLASSIC),
}
# These describe the chair to the simulator too, so they count even where no gateware uses them.
MODELLED = {"length_m", "width_m", "front_m", "braking_m_s2", "relay_delay_s", "brake_fade_s"}
# With two sensors, these are compared with a constant that passes them all.
BESIDE = {"side_stop_m", "narrow_m"}


@functools.cache
def example(system):
    return SYSTEMS[system].trained(None, SYSTEMS[system].settings_class())


def model_for(system, settings):
    return SYSTEMS[system].trained(None, settings) if system in IN_THE_MODEL else example(system)


def design_of(system, settings):
    return digest(elaborated(system, settings, model_for(system, settings)))


def base(name):
    """The system, its settings, the fields that are said to have no effect, and the others."""
    system, values = BASES[name]
    settings = SYSTEMS[system].settings_class(**values)
    idle, fields = dict(idle_settings(system, settings)), dataclasses.fields(settings)
    # The example has too few channels for these to choose among.
    unseen = {"low_hz", "high_hz"} if values.get("method") == "csp" else MODELLED
    live = [each for each in fields if each.name not in idle and each.name not in unseen]
    return system, settings, [each for each in fields if each.name in idle], live


@pytest.mark.parametrize("name", BASES)
def test_settings_that_have_no_effect_change_nothing_and_the_others_are_read(name, monkeypatch):
    system, settings, idle, live = base(name)
    changed = settings
    for field in idle:
        if getattr(settings, "sensors", 4) > 2 or field.name not in BESIDE:
            sound = (each for each in changes(changed, field) if not cautions(each))
            changed = next(sound, changed)
    assert changed != settings
    expected, read = design_of(system, changed), set()
    live = [field.name for field in live if next(changes(settings, field), None)]

    def spy(self, key):
        read.add(key)
        return object.__getattribute__(self, key)

    # Without what has already been derived from them.
    fresh = object.__new__(type(settings))
    vars(fresh).update(dataclasses.asdict(settings))
    monkeypatch.setattr(type(settings), "__getattribute__", spy)
    assert design_of(system, fresh) == expected
    assert [key for key in live if key not in read] == [], "say when, in host/systems/effects.py"


@pytest.mark.slow
@pytest.mark.parametrize("name", BASES)
def test_every_other_setting_changes_the_design(name):
    system, settings, _, live = base(name)
    before = design_of(system, settings)

    def has_effect(field):
        # One whose every change is refused needs no warning.
        accepted = False
        for each in changes(settings, field):
            with contextlib.suppress(InputError):
                if design_of(system, each) != before:
                    return True
                accepted = True
        return not accepted

    assert [field.name for field in live if not has_effect(field)] == []


def test_with_two_sensors_the_sides_read_as_further_than_any_setting():
    settings = CHAIR(sensors=2)
    assert dict(idle_settings("wheelchair", settings)).keys() >= BESIDE
    highest = max(f.metadata["high"] for f in dataclasses.fields(CHAIR) if f.name in BESIDE)
    space = Surround(settings).space
    at_rest = Space.from_bits(space.as_value().init)
    assert min(at_rest.left.cm, at_rest.right.cm) > 100 * highest


@pytest.mark.parametrize("system", IN_THE_MODEL)
def test_the_settings_of_training_do_not_change_a_trained_design(system):
    settings, model = SYSTEMS[system].settings_class(), example(system)
    changed = settings
    for field in dataclasses.fields(settings):
        if field.name in IN_THE_MODEL[system]:
            changed = next(changes(changed, field))
    assert digest(elaborated(system, changed, model)) == digest(elaborated(system, settings, model))


@pytest.mark.parametrize(
    ("system", "others", "key", "within", "beyond"),
    [
        ("bed", {"answer_until_s": 1.2}, "dwell_s", 1.2, (0.9, 1.1)),
        ("bed", {"double_blink_s": 2.0}, "stop_blinks_s", 2.0, (1.0, 1.8)),
        ("bed", {}, "run_limit_s", 30, (31, 60)),
        ("wheelchair", {"top_speed_m_s": 0.8}, "max_speed_m_s", 0.8, (0.9, 1.2)),
        (
            "wheelchair",
            {"floor_sensor": True, "floor_lead_m": 0.1},
            "turn_speed_m_s",
            0.2,
            (0.5, 0.6),
        ),
        ("wheelchair", {"max_speed_m_s": 0.3}, "turn_speed_m_s", 0.3, (0.35, 0.6)),
    ],
)
def test_values_that_are_overruled_give_one_design(system, others, key, within, beyond):
    kind = SYSTEMS[system].settings_class
    each = [kind(**others, **{key: value}) for value in (within, *beyond)]
    assert [key in dict(overruled_settings(settings)) for settings in each] == [False, True, True]
    assert design_of(system, each[1]) == design_of(system, each[2])


def try_mixtures(name, seeds):
    system, settings, _, _ = base(name)
    for seed in seeds:
        mixed = mixture(settings, random.Random(f"{name} {seed}"))
        try:
            review(system, mixed, [], list(dataclasses.asdict(mixed)), training=False)
            model = example(system)
            # Whether settings can be trained with depends on the recording too.
            with contextlib.suppress(InputError):
                model = model_for(system, mixed)
            assert elaborated(system, mixed, model).subfragments
        except Exception as error:
            error.add_note(f"seed {seed}: {mixed}")
            raise


@pytest.mark.parametrize("name", BASES)
def test_every_accepted_mixture_elaborates(name):
    try_mixtures(name, range(2))


@pytest.mark.slow
@pytest.mark.parametrize("name", BASES)
def test_many_more_mixtures_elaborate(name):
    try_mixtures(name, range(2, 6))
