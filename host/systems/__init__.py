"""What the commands need to know of each system, in a module each."""

from .analyser import AnalyserHost
from .base import SystemHost
from .bed import BedHost
from .identity import IdentityHost
from .imagery import ImageryHost
from .racer import RacerHost
from .speller import SpellerHost
from .wheelchair import WheelchairHost

SYSTEMS: dict[str, SystemHost] = {
    each.name: each
    for each in (
        WheelchairHost(),
        BedHost(),
        IdentityHost(),
        AnalyserHost(),
        RacerHost(),
        SpellerHost(),
        ImageryHost(),
    )
}
