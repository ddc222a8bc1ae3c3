"""docs/wiring.svg: what `mindgate wiring` draws for the settings file that docs/wiring.md shows."""

import re
import tomllib
from collections.abc import Sequence

from mindgate.boards.catalog import BOARDS, clock_hz, make_platform
from mindgate.boards.pins import Wire, assign, default_map
from mindgate.boards.top import Top
from mindgate.gateware import Wheelchair, WheelchairSettings
from mindgate.host.wiring import diagram as drawing
from trials.chairs import preset
from trials.common import ROOT

BOARD = BOARDS["tang_nano_20k"]


def settings_file() -> str:
    page = (ROOT / "docs/wiring.md").read_text(encoding="utf-8")
    (text,) = re.findall(r"```toml\n(# chair\.toml\n.*?)```", page, re.DOTALL)
    return str(text)


def _top() -> Top:
    platform = make_platform(BOARD)
    settings = WheelchairSettings(**preset("home") | tomllib.loads(settings_file()))
    chair = Wheelchair(clock_hz=clock_hz(BOARD, platform), settings=settings)
    return Top(chair, assign(chair.pins, BOARD, platform, default_map(BOARD, platform)))


def wires() -> Sequence[Wire]:
    return _top().wires


def diagram() -> str:
    return drawing.diagram(_top(), "wheelchair", BOARD)
