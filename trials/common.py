"""The recordings, the rooms and the compiled systems."""

import functools
import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from mindgate.host.systems import SYSTEMS
from mindgate.sim.board import Compiled

ROOT = Path(__file__).parent.parent
DATA = Path(os.environ.get("MINDGATE_DATA") or ROOT.parent / "shared" / "data").absolute()

FIRST_SEED = 100
"""The rider and the chair were developed on seeds under this."""
UNSEEN = sorted(Path(__file__).with_name("rooms_unseen").glob("*.toml"))
"""Rooms that took no part in that."""


class NoRecordings(Exception):
    """This needs real recordings, and they are not here."""


def recordings(pattern: str) -> list[Path]:
    if paths := sorted(DATA.glob(pattern)):
        return paths
    raise NoRecordings(f"no {pattern}: set MINDGATE_DATA")


def reference_rooms() -> list[Path]:
    """The drawn rooms in which the chairs and the rider were developed."""
    return sorted(Path(__file__).with_name("rooms").glob("*.toml"))


def real_places() -> list[Path]:
    if paths := sorted(DATA.with_name("rooms").glob("real/*.toml")):
        return paths
    raise NoRecordings("no folder rooms/real beside MINDGATE_DATA")


def columns(path: Path) -> NDArray[np.int64]:
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2, dtype=np.int64).T


def spans(flags: NDArray[np.int64]) -> NDArray[np.float64]:
    """The start and end, in seconds, of each run of ones."""
    return np.flatnonzero(np.diff(flags, prepend=0, append=0)).reshape(-1, 2) / 512


@functools.cache
def compiled(system: str, *, unwired: tuple[str, ...] = (), **settings: object) -> Compiled:
    """A system with these settings, and the example model if it needs one."""
    host = SYSTEMS[system]
    chosen = host.settings_class(**settings)
    clock_hz = host.clock_for(chosen)
    design = host.design(clock_hz=clock_hz, settings=chosen, trained=host.trained(None, chosen))
    return Compiled(design, clock_hz=clock_hz, unwired=unwired)
