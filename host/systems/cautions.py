"""Mixtures of settings that are accepted, but are unsafe or cannot work as they say."""

import math
from collections.abc import Iterator
from typing import Any

from mindgate.gateware.chair.geometry import FLANK_OVERLAP_M, SENSORS
from mindgate.gateware.chair.menu import Entry, menu
from mindgate.gateware.chair.settings import ChairSettings
from mindgate.gateware.control.limits import LONGEST_RUN_S
from mindgate.gateware.dialogue.consent import ConsentSettings
from mindgate.gateware.parts.senses import HeadsetSettings
from mindgate.gateware.systems.imagery import ImagerySettings

_LONGEST_AWAKE_S = 30.0
# The longest gap between two samples in the captures of real headsets.
_REAL_GAP_S = 0.072


def fewest_cues(answer_from_s: float, answer_until_s: float) -> dict[str, int]:
    """The `wake_cues` and `cues` that suit an answer window."""
    # A wider window is easier to hit by accident. So is a later one, which brings the cues to the
    # pace of natural blinks. Either takes more cues.
    beyond_s = max(answer_until_s - answer_from_s - 0.55, answer_until_s - 0.85)
    extra, usual = min(4, max(0, math.ceil(beyond_s / 0.25))), ConsentSettings()
    return {"wake_cues": usual.wake_cues + extra, "cues": usual.cues + extra // 3}


def unsafe_profile(system: str, settings: Any) -> str | None:
    if not isinstance(settings, ConsentSettings) or settings.assist:
        return None
    chair = ", at up to top_speed_m_s and with no room to brake" * isinstance(
        settings, ChairSettings
    )
    return (
        f'profile = "classic" is unsafe: natural blinks start the {system}{chair}. '
        "Never use it with a person"
    )


def _dialogue(settings: ConsentSettings) -> Iterator[str]:
    if not settings.assist:
        return
    start, end = settings.answer_from_s, settings.answer_until_s
    for key, fewest in fewest_cues(start, end).items():
        if (count := getattr(settings, key)) < fewest:
            yield (
                f"{key} = {count} is too few with answer_from_s = {start:g} and answer_until_s = "
                f"{end:g}: natural blinks may {'wake it' if key == 'wake_cues' else 'start a move'}. "
                f"Use at least {fewest}"
            )
    if settings.stop_s < (usual_s := ConsentSettings().stop_s):
        yield (
            f"stop_blinks_s = {settings.stop_blinks_s:g} is short: a rider who blinks slowly may be "
            f"unable to stop. Use at least {usual_s:g}"
        )
    if settings.sleep_after_s > _LONGEST_AWAKE_S:
        yield (
            f"sleep_after_s = {settings.sleep_after_s:g} leaves the menu open to natural blinks, "
            f"which may start a move. Use at most {_LONGEST_AWAKE_S:g}"
        )


def _moves(settings: ChairSettings) -> Iterator[str]:
    def longest_s(entry: Entry) -> float:
        # In a tight place one wheel is held, and a turn on the spot goes half as fast.
        held = entry.motion(settings).spins and not settings.switched
        return entry.seconds(settings) * (2 if held else 1)

    if settings.self_steering:
        return
    slowest = max(menu(settings), key=longest_s)
    if settings.assist and longest_s(slowest) >= LONGEST_RUN_S:
        name = slowest.manoeuvre.name.lower()
        move = f"a turn of {abs(slowest.degrees):g} degrees" if slowest.degrees else f"'{name}'"
        if settings.switched:
            key = "switch_turn_deg_s" if slowest.degrees else "switch_reverse_m_s"
        else:
            key = "turn_speed_m_s" if slowest.degrees and not settings.surrounded else "creep_m_s"
        yield (
            f"{move} can take {longest_s(slowest):.0f} s, and the run limit ends every move after "
            f"{LONGEST_RUN_S:g} s: raise {key}"
        )


def _geometry(settings: ChairSettings) -> Iterator[str]:
    if settings.track_m > settings.width_m:
        yield (
            f"track_m = {settings.track_m:g} is more than width_m = {settings.width_m:g}: the wheels "
            "lie outside the outline that the chair keeps clear"
        )
    ends = {"flank_left": settings.length_m - settings.front_m, "tail_left": settings.front_m}
    for sensor, room_m in ends.items():
        if sensor in SENSORS[settings.sensors] and room_m < FLANK_OVERLAP_M - 1e-9:
            yield (
                f"length_m = {settings.length_m:g} and front_m = {settings.front_m:g} put the "
                f"{sensor.removesuffix('_left')} sensors, {FLANK_OVERLAP_M:g} m from the axle, "
                "outside the outline"
            )


def _edges(settings: ChairSettings) -> Iterator[str]:
    overrun_m = settings.overrun_m(settings.top_level)
    if settings.floor_sensor and overrun_m > settings.floor_lead_m:
        key = "top_speed_m_s" if settings.switched else "creep_m_s"
        yield (
            f"the chair can roll {overrun_m:.2f} m once the floor is missed, and floor_lead_m is "
            f"{settings.floor_lead_m:g}: it may go over an edge. Sense further ahead, or lower {key}"
        )


def _training(settings: ImagerySettings) -> Iterator[str]:
    for low, high in (("low_hz", "high_hz"), ("csp_low_hz", "csp_high_hz")):
        if getattr(settings, high) < getattr(settings, low) + 1:
            yield f"{high} is not 1 Hz above {low}, which leaves no band to train on"
    if settings.method == "csp" and not settings.assist:
        yield 'method = "csp" cannot be trained with profile = "classic", which is always PCA'


def _link(settings: HeadsetSettings) -> Iterator[str]:
    if settings.sample_timeout_s <= _REAL_GAP_S:
        yield (
            f"sample_timeout_s = {settings.sample_timeout_s:g} will lose a good link: real headsets "
            f"pause for up to {_REAL_GAP_S:g} s"
        )


_RULES: tuple[tuple[type, Any], ...] = (
    (ConsentSettings, _dialogue),
    (ChairSettings, _moves),
    (ChairSettings, _geometry),
    (ChairSettings, _edges),
    (HeadsetSettings, _link),
    (ImagerySettings, _training),
)


def cautions(settings: Any) -> list[str]:
    """Each rule applies to every system that has its kind of settings."""
    return [each for kind, rule in _RULES if isinstance(settings, kind) for each in rule(settings)]
