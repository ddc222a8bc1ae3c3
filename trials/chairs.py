"""The settings of the chairs that are not the default one."""

import tomllib
from typing import Any

from mindgate.host.presets import find_preset
from mindgate.sim.board import Compiled

from .common import compiled


def preset(name: str | None) -> dict[str, Any]:
    if name is None:
        return {}
    settings = tomllib.loads(find_preset("wheelchair", name).read_text())
    del settings["version"]
    return settings


def chair(name: str | None, **changes: Any) -> Compiled:
    """The whole chair of this preset, with one headset and no telemetry."""
    return compiled("wheelchair", **preset(name) | {"headsets": 1, "telemetry": False} | changes)


def unlit(name: str | None, **changes: Any) -> Compiled:
    """The same with nothing wired to the display's pins, which is quicker. The model riders read the
    offer from a tap. The display is on SPI, since on I2C the guard would wait for it to answer."""
    return chair(name, **{"display": "ssd1306", "unwired": ("oled",)} | changes)


INDOOR = preset("indoor")
HOME = preset("home")
SMALLEST = preset("smallest")

BARE_SWITCHED: dict[str, Any] = {
    "headsets": 1,
    "drive": "switches",
    "switch_order": "left, forward, right, reverse",
    "top_speed_m_s": 0.4,
    "switch_turn_deg_s": 20,
    "ramp_s": 0.8,
    "relay_delay_s": 0.1,
}
SWITCHED = BARE_SWITCHED | {
    "sensors": 14,
    "manoeuvres": True,
    "reverse": True,
    "switch_reverse_m_s": 0.15,
    "bumper": True,
    "standoff_m": 0.2,
}
SWITCHED_LIDARS = SWITCHED | {"sensors": 2, "lidars": True}
