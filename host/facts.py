"""Telemetry records in words, with what to check where something is wrong."""

from typing import Any

from mindgate.gateware import Health, LidarHealth, Link, Range, Stop
from mindgate.gateware.chair.geometry import BANKS
from mindgate.gateware.chair.guide.offers import BEARINGS, degrees
from mindgate.gateware.chair.menu import Manoeuvre
from mindgate.gateware.headset.thinkgear import STATUS_CODES
from mindgate.gateware.io.ping import NO_ECHO_CM
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.reporter import Hazards, State
from mindgate.protocols.fields import field_of, name_of, words_of
from mindgate.protocols.scan import LIDARS

from . import advice
from .systems import SYSTEMS
from .systems.base import SystemHost

_RANGES = {Kind.RANGES_FRONT: ("front left", "front right"), Kind.RANGES_SIDE: ("left", "right")}
_RING = [name.replace("_", " ") for bank in BANKS[1:] for name in bank]
_FIRST = (
    *(
        "system",
        "build",
        "call",
        "barred by",
        "phase",
        "way",
        "manoeuvre",
        "cue",
        "actuators",
        "lane",
        "link",
    ),
    *("headset", "signal", "lidar", "front", "left", "right", "corner", "flank", "tail", "rear"),
)
_LAST = ("bad packets", "lost packets", "dropped records", "damaged bytes")


def in_order(facts: dict[str, Any]) -> dict[str, Any]:
    """What stops the system comes first and the counters last, whichever record came first."""

    def place(name: str) -> tuple[int, str]:
        starts = (*_FIRST, "", *_LAST)
        return max((len(s), n) for n, s in enumerate(starts) if name.startswith(s))[1], name

    return {name: facts[name] for name in sorted(facts, key=place)}


def stop_reason(state: int) -> str:
    return name_of(Stop, field_of(State, state, "reason"))


def _advised(what: str, check: str | None) -> str:
    return f"{what} ({check})" if check else what


def _health(value: int, host: SystemHost | None, desk: bool) -> dict[str, str]:
    relayed = desk or (host and host.relayed)
    facts, count = {}, min(2, field_of(Hazards, value, "headsets"))
    link_advice = advice.LINK_ADVICE | ({Link.LOST: advice.RELAY} if relayed else {})
    for n in range(count):
        link = Link(field_of(Hazards, value, "links", n))
        facts[f"link {n + 1}"] = _advised(advice.LINK_NAMES[link], link_advice.get(link))
    if host is None or not host.design_class.phases:
        return facts
    checks = {stop.value: check for stop, check in advice.ADVICE.items()}
    checks[Stop.LINK_LOST.value] = link_advice[Link.LOST]
    lanes = [f"lane {n + 1} " for n in range(count)] if host.has_lanes else [""]
    for n, lane in enumerate(lanes):
        bar = field_of(Hazards, value, "hazards", n) or field_of(Hazards, value, "barred")
        facts[f"{lane}barred by"] = (
            _advised(words_of(Stop, bar), checks.get(bar)) if bar else "nothing"
        )
    return facts


def _range(bits: int, desk: bool) -> str:
    reading = Range.from_bits(bits)
    if reading.fault:
        return _advised("fault", advice.RANGE_FAULT)
    if reading.cm >= NO_ECHO_CM:
        return _advised("no echo", "simulated by the desk build" if desk else advice.NO_ECHO)
    return f"{reading.cm} cm"


def _way(bearing: int) -> str:
    left = degrees(bearing)
    return f"{'left' if left > 0 else 'right'} {abs(left):g}°" if left else "ahead"


def _lidar(health: int) -> str:
    checks = {each.value: check for each, check in advice.LIDAR_ADVICE.items()}
    return _advised(words_of(LidarHealth, health), checks.get(health))


def facts_of(kind: int, value: int, system: str | None, *, desk: bool) -> dict[str, Any]:
    host = SYSTEMS[system] if system else None
    if kind in (Kind.STATUS_0, Kind.STATUS_1):
        health = Health.from_bits(value)
        words = ", ".join(f"{name.replace('_', ' ')} {health[name]}" for name in STATUS_CODES)
        return {f"headset {kind - Kind.STATUS_0 + 1}": words}
    if kind == Kind.HEALTH:
        return _health(value, host, desk)
    if kind in _RANGES:
        names = enumerate(_RANGES[Kind(kind)])
        return {name: _range(value >> 10 * n & 0x3FF, desk) for n, name in names}
    if kind == Kind.RANGE_RING and value >> 10 < len(_RING):
        return {_RING[value >> 10]: _range(value & 0x3FF, desk)}
    if kind == Kind.LIDARS:
        return {f"lidar {name}": _lidar(value >> 3 * n & 7) for n, name in enumerate(LIDARS)}
    if kind == Kind.MANOEUVRE:
        way = {"way": _way(value >> 6 & BEARINGS - 1)} if value >> 5 & 1 else {}
        return {"manoeuvre": words_of(Manoeuvre, value & 7), **way}
    if host and kind in (Kind.STATE, Kind.SECOND_STATE):
        return host.state_facts(State.from_bits(value), lane=int(kind == Kind.SECOND_STATE))
    if kind == Kind.CALL:
        return {"call": "HELP IS WANTED" if value & 1 else "asking" if value & 2 else "off"}
    if kind == Kind.POINTS:
        return {"points": f"{value & 0xFF} and {value >> 8}"}
    if kind == Kind.LOST_PACKETS:
        return {"lost packets": value & 0xFFFF}
    if kind == Kind.BAD_PACKETS:
        return {"bad packets": f"{value & 0xFF} and {value >> 8}"}
    return {"dropped records": value} if kind == Kind.DROPPED else {}
