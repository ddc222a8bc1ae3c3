"""What the commands need to know of each system, in a module each."""

from .base import SystemHost
from .bed import BedHost
from .identity import IdentityHost
from .wheelchair import WheelchairHost

SYSTEMS: dict[str, SystemHost] = {
    each.name: each for each in (WheelchairHost(), BedHost(), IdentityHost())
}
