"""When a setting has no effect. tests/host/test_effects.py holds this to the elaborated designs."""

import dataclasses
import json
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from mindgate.gateware.bed.settings import BedControlSettings
from mindgate.gateware.chair.settings import ChairSettings
from mindgate.gateware.control.limits import LONGEST_RUN_S
from mindgate.gateware.dialogue.consent import ConsentSettings
from mindgate.gateware.io.motor import FULL_SPEED


class Need(NamedTuple):
    """What a setting needs of the others."""

    words: str
    is_met: Callable[[Any], bool]


def _is(key: str, *values: object) -> Need:
    words = f"{key} = {' or '.join(map(json.dumps, values))}"
    return Need(words, lambda settings: getattr(settings, key) in values)


_ASSIST = _is("profile", "assist")
_OWN_SPEED = _is("drive", "dac", "pwm", "servo")

_NO_LIDARS = _is("lidars", False)

_BY_HEADING = {
    "Lidars": _is("lidars", True),
    "assist": _ASSIST,
    "classic": _is("profile", "classic"),
    "switches": _is("drive", "switches"),
    "DAC0832": _is("drive", "dac"),
    "PWM": _is("drive", "pwm", "servo"),
    "servo": _is("drive", "servo"),
    "HC-SR04": _is("sonar", "hcsr04"),
    "KS0108": _is("display", "ks0108"),
    "I2C OLED": _is("display", "ssd1306_i2c", "sh1106_i2c"),
    "Seven-segment": _is("digits", True),
    "PCA": Need('method = "pca" or "auto"', lambda s: s.method != "csp"),
    "CSP": Need(
        'profile = "assist", and method = "csp" or "auto"', lambda s: s.assist and s.method != "pca"
    ),
}
"""A setting whose description starts with one of these and a colon needs it."""

_TELEMETRY = {"telemetry_baud": [_is("telemetry", True)]}
_ALPHA = {"alpha_spread_db": [_is("attention_source", "alpha")]}
_BY_KEY: dict[str, dict[str, list[Need]]] = {
    "wheelchair": {
        **_TELEMETRY,
        **_ALPHA,
        "turn_speed_m_s": [_OWN_SPEED, _is("sensors", 2, 4), _NO_LIDARS],
        "standoff_m": [_ASSIST, _NO_LIDARS],
        "ramp_s": [_is("drive", "dac", "pwm", "switches")],
        "max_speed_m_s": [_ASSIST, _OWN_SPEED],
        "crawl_m_s": [_ASSIST, _OWN_SPEED],
        "narrow_m": [_ASSIST, _OWN_SPEED, _is("sensors", 4, 8, 14)],
        "side_stop_m": [_is("sensors", 4, 8, 14)],
        "creep_m_s": [
            _OWN_SPEED,
            Need(
                "manoeuvres = true, lidars = true, or 8 or 14 sensors",
                lambda s: s.manoeuvres or s.lidars or s.surrounded,
            ),
        ],
        "keep_middle": [_ASSIST, _OWN_SPEED, _is("sensors", 4), _is("corrections", False)],
        "floor_lead_m": [_is("floor_sensor", True)],
        "brake_fade_s": [_OWN_SPEED],
        "gyro_clockwise": [_is("drive", "servo"), _is("gyro", True)],
        "dead_time_s": [_is("reverse", True)],
    },
    "bed": _TELEMETRY | _ALPHA,
    "racer": _TELEMETRY | _ALPHA,
    "identity": _TELEMETRY,
    "analyser": _TELEMETRY,
    "speller": {
        **_TELEMETRY,
        **{key: [_is("stimuli", "matrix")] for key in ("flash_s", "pause_s", "oddball_s")},
        "sureness": [_ASSIST, _is("early_stop", True)],
    },
    "imagery": {
        **_TELEMETRY,
        # They also choose among more than eight channels, whatever the method.
        **{key: [_ASSIST] for key in ("low_hz", "high_hz")},
        "method": [_ASSIST],
    },
}
"""All that a setting needs, where its heading does not say it."""

IN_THE_MODEL = {
    "speller": ("high_pass_hz", "low_pass_hz"),
    "imagery": (
        *("profile", "pca", "components", "elements", "delay_s", "trial_s", "low_hz", "high_hz"),
        *("method", "csp_low_hz", "csp_high_hz"),
    ),
}
"""These act only through training, so they do not change a model that is already made."""

# In either profile, training finds the time of the P300 with these.
_ALWAYS_TRAINED_WITH = {"speller": ("high_pass_hz", "low_pass_hz", "pz_channel")}


def needs_of(system: str, field: dataclasses.Field[Any]) -> list[Need]:
    heading = _BY_HEADING.get(field.metadata["doc"].partition(":")[0])
    return _BY_KEY.get(system, {}).get(field.name, [heading] if heading else [])


def idle_settings(
    system: str, settings: Any, *, training: bool = False
) -> Iterator[tuple[str, str]]:
    """Each setting that has no effect among these others, and what it would need."""
    for field in dataclasses.fields(settings):
        if training and field.name in _ALWAYS_TRAINED_WITH.get(system, ()):
            continue
        if unmet := [need.words for need in needs_of(system, field) if not need.is_met(settings)]:
            yield field.name, " and ".join(unmet)


def overruled_settings(settings: Any) -> Iterator[tuple[str, str]]:
    """Each setting whose value lies beyond a limit, and what that limit makes of it."""
    if isinstance(settings, ChairSettings) and not settings.switched:
        unsensed = dataclasses.replace(settings, floor_sensor=False).top_level
        if settings.top_level < unsensed:
            limit = "the need to stop within floor_lead_m"
        else:
            limit = "top_speed_m_s" if unsensed == FULL_SPEED else "max_speed_m_s"
        for key in ("max_speed_m_s", "turn_speed_m_s"):
            if getattr(settings, key) > settings.speed(settings.top_level + 1):
                yield key, f"{limit} holds it to {settings.speed(settings.top_level):.2g}"
    if not (isinstance(settings, ConsentSettings) and settings.assist):
        return
    if settings.dwell_s < settings.answer_until_s:
        yield "dwell_s", f"answer_until_s raises it to {settings.answer_until_s:g}"
    if settings.stop_blinks_s < settings.stop_s:
        yield "stop_blinks_s", f"double_blink_s raises it to {settings.stop_s:g}"
    if isinstance(settings, BedControlSettings) and settings.run_limit_s > LONGEST_RUN_S:
        yield "run_limit_s", f'profile = "assist" holds it to {LONGEST_RUN_S:g}'
