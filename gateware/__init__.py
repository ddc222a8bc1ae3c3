"""mindgate's cores and systems. What this module exports is public; its submodules are not."""

from .classify.identity import IdentityModel
from .classify.imagery import ImageryModel
from .classify.knn import Knn
from .classify.p300 import SpellerModel
from .classify.picker import Picker
from .control.guard import Guard
from .control.stop import Stop
from .dsp.abs_sum import AbsSum
from .dsp.alarm import AmplitudeAlarm
from .dsp.attention import Steadiness
from .dsp.bands import BandPowers, Level
from .dsp.biquad import Biquads
from .dsp.blink import Blink, BlinkMerge
from .dsp.fft import Fft
from .dsp.log2 import Log2, LogScale
from .dsp.serial_blink import SerialBlink
from .dsp.spectrum import Spectrum
from .errors import InputError
from .headset.cyton import Cyton
from .headset.link import Health, Link, LinkHealth
from .headset.thinkgear import BandPower, Status, ThinkGear
from .io.buttons import Buttons
from .io.hd44780 import Hd44780
from .io.ks0108 import Ks0108
from .io.lidar import Lidar, Point
from .io.lidar_health import LidarHealth
from .io.motor import Motor
from .io.ping import Ping, Range
from .io.pwm import Pwm, PwmMotor
from .io.quadrature import Quadrature
from .io.raster import Raster
from .io.seven_segment import SevenSegment
from .io.ssd1306 import Ssd1306
from .io.telemetry import Telemetry
from .io.tune import Tune
from .io.uart import UartRx, UartTx
from .moved import moved
from .navigate.planner import Planner
from .speller.flasher import Flasher
from .systems.analyser import Analyser, AnalyserSettings
from .systems.bed import Bed, BedSettings
from .systems.identity import Identity, IdentitySettings
from .systems.imagery import Imagery, ImagerySettings
from .systems.racer import Racer, RacerSettings
from .systems.speller import Speller, SpellerSettings
from .systems.wheelchair import Wheelchair, WheelchairSettings
from .timing import Ticker

__all__ = [
    "AbsSum",
    "AmplitudeAlarm",
    "Analyser",
    "AnalyserSettings",
    "BandPower",
    "BandPowers",
    "Bed",
    "BedSettings",
    "Biquads",
    "Blink",
    "BlinkMerge",
    "Buttons",
    "Cyton",
    "Fft",
    "Flasher",
    "Guard",
    "Hd44780",
    "Health",
    "Identity",
    "IdentityModel",
    "IdentitySettings",
    "Imagery",
    "ImageryModel",
    "ImagerySettings",
    "InputError",
    "Knn",
    "Ks0108",
    "Level",
    "Lidar",
    "LidarHealth",
    "Link",
    "LinkHealth",
    "Log2",
    "LogScale",
    "Motor",
    "Picker",
    "Ping",
    "Planner",
    "Point",
    "Pwm",
    "PwmMotor",
    "Quadrature",
    "Racer",
    "RacerSettings",
    "Range",
    "Raster",
    "SerialBlink",
    "SevenSegment",
    "Spectrum",
    "Speller",
    "SpellerModel",
    "SpellerSettings",
    "Ssd1306",
    "Status",
    "Steadiness",
    "Stop",
    "Telemetry",
    "ThinkGear",
    "Ticker",
    "Tune",
    "UartRx",
    "UartTx",
    "Wheelchair",
    "WheelchairSettings",
]

_CONTROL, _CHAIR = f"{__name__}.control", f"{__name__}.chair"
moved(_CONTROL, f"{__name__}.dialogue", "call", "cues", consent="consent challenge")
moved(_CONTROL, _CHAIR, "corrections", "menu", "odometer", "pilot", "steering", "surround")
moved(_CONTROL, _CHAIR, chair="settings motion geometry", creep="governor", throttle="governor")
moved(_CONTROL, f"{_CHAIR}.drives", "switched")
moved(_CONTROL, f"{_CHAIR}.rules", "clearance", "loop", "manoeuvres")
moved(_CONTROL, f"{__name__}.bed", bed="rules pilot settings")
moved(_CONTROL, __name__, flasher="speller.flasher", race="racer.lane")
moved(f"{__name__}.parts", __name__, call="parts.cues")
moved(f"{__name__}.parts", _CHAIR, helm="controller", rangers="sensors.sonar")
