"""A cocotb bench, and models of the devices on an FPGA's pins.

What this module exports is public; its submodules are not. docs/benches.md describes it.
"""

from typing import TYPE_CHECKING, Any

from mindgate.gateware.moved import moved

from .device import Violation
from .devices.hd44780 import Hd44780Panel
from .devices.headset import Headset, blinking
from .devices.ks0108 import Ks0108Panel
from .devices.lidar import SpinningLidar
from .devices.motors import Bridges, Motors
from .devices.oled_i2c import OledI2cPanel
from .devices.sonar import Sonars
from .devices.ssd1306 import Ssd1306Panel

if TYPE_CHECKING:
    from .cocotb_bench import Bench

__all__ = [
    "Bench",
    "Bridges",
    "Hd44780Panel",
    "Headset",
    "Ks0108Panel",
    "Motors",
    "OledI2cPanel",
    "Sonars",
    "SpinningLidar",
    "Ssd1306Panel",
    "Violation",
    "blinking",
]

moved(__name__, "mindgate.protocols", "keypads", "spool", "telemetry")


def __getattr__(name: str) -> Any:
    """`Bench` is imported on use, because nothing else here needs cocotb."""
    if name != "Bench":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from .cocotb_bench import Bench

    return Bench
