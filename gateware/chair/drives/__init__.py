"""What moves the chair, by the names that the setting `drive` takes."""

from .base import Drive
from .motors import Bridges, Dacs
from .servo import Servo
from .switched import Switched

DRIVES: dict[str, type[Drive]] = {"dac": Dacs, "pwm": Bridges, "switches": Switched, "servo": Servo}
