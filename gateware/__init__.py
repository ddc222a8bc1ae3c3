"""mindgate's cores and systems. What this module exports is public; its submodules are not."""

from .control.guard import Guard, Stop
from .display.raster import Raster
from .dsp.blink import Blink, BlinkMerge
from .errors import InputError
from .headset.link import Health, Link, LinkHealth
from .headset.thinkgear import BandPower, Status, ThinkGear
from .io.ks0108 import Ks0108
from .io.motor import Motor
from .io.ping import Ping, Range
from .io.uart import UartRx, UartTx
from .systems.wheelchair import Wheelchair, WheelchairSettings
from .timing import Ticker

__all__ = [
    "BandPower",
    "Blink",
    "BlinkMerge",
    "Guard",
    "Health",
    "InputError",
    "Ks0108",
    "Link",
    "LinkHealth",
    "Motor",
    "Ping",
    "Range",
    "Raster",
    "Status",
    "Stop",
    "ThinkGear",
    "Ticker",
    "UartRx",
    "UartTx",
    "Wheelchair",
    "WheelchairSettings",
]
