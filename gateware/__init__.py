"""mindgate's cores and systems. What this module exports is public; its submodules are not."""

from .classify.identity import IdentityModel
from .classify.knn import Knn
from .control.guard import Guard, Stop
from .display.raster import Raster
from .dsp.abs_sum import AbsSum
from .dsp.blink import Blink, BlinkMerge
from .dsp.log2 import Log2, LogScale
from .errors import InputError
from .headset.link import Health, Link, LinkHealth
from .headset.thinkgear import BandPower, Status, ThinkGear
from .io.ks0108 import Ks0108
from .io.motor import Motor
from .io.ping import Ping, Range
from .io.pwm import Pwm, PwmMotor
from .io.seven_segment import SevenSegment
from .io.ssd1306 import Ssd1306
from .io.telemetry import Telemetry
from .io.uart import UartRx, UartTx
from .systems.bed import Bed, BedSettings
from .systems.identity import Identity, IdentitySettings
from .systems.wheelchair import Wheelchair, WheelchairSettings
from .timing import Ticker

__all__ = [
    "AbsSum",
    "BandPower",
    "Bed",
    "BedSettings",
    "Blink",
    "BlinkMerge",
    "Guard",
    "Health",
    "Identity",
    "IdentityModel",
    "IdentitySettings",
    "InputError",
    "Knn",
    "Ks0108",
    "Link",
    "LinkHealth",
    "Log2",
    "LogScale",
    "Motor",
    "Ping",
    "Pwm",
    "PwmMotor",
    "Range",
    "Raster",
    "SevenSegment",
    "Ssd1306",
    "Status",
    "Stop",
    "Telemetry",
    "ThinkGear",
    "Ticker",
    "UartRx",
    "UartTx",
    "Wheelchair",
    "WheelchairSettings",
]
