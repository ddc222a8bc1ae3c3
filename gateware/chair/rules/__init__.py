"""The wheelchair's own rules for the guard. The first that bars a request gives the reason."""

from .base import Rule
from .clearance import Clearance
from .loop import Bumper, Floor
from .manoeuvres import Directions, Manoeuvres
from .simple import DriveFault, Restart
from .swept import SweptMenu, SweptSteering

RULES: dict[str, type[Rule]] = {
    "drive_fault": DriveFault,
    "floor_sensor": Floor,
    "bumper": Bumper,
    "directions": Directions,
    "manoeuvres": Manoeuvres,
    "clearance": Clearance,
    "swept": SweptMenu,
    "steering": SweptSteering,
    "restart": Restart,
}
