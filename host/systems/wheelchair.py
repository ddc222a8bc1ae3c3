import argparse
from typing import Any

from mindgate.gateware import InputError, Wheelchair
from mindgate.gateware.chair.menu import ANGLES, Choice
from mindgate.gateware.chair.pilot import Phase
from mindgate.gateware.io.bno085 import BAUD as GYRO_BAUD
from mindgate.gateware.io.lidar import BAUD as LIDAR_BAUD
from mindgate.sim.physics.room import DEFAULT_ROOM
from mindgate.sim.rigs.base import Run
from mindgate.sim.rigs.wheelchair import WheelchairRig

from ..documents import load_room
from ..recordings import Hints
from ..report import plots
from .base import Inputs, Trained
from .ridden import RiddenHost

_WITH_CHOICE = {phase.value for phase in (Phase.SIDE, Phase.ANGLE, Phase.CONFIRM, Phase.TURN)}


def _choice(detail: int) -> str:
    choice = Choice.from_bits(detail)
    side = "right" if choice.right else "left"
    if choice.angle >= len(ANGLES):
        return side
    return f"{side} {ANGLES[choice.angle]:g}°" if choice.angle else "ahead"


class WheelchairHost(RiddenHost):
    design_class, rig_class = Wheelchair, WheelchairRig
    most_headsets = 2
    flags = ("room", "world", "map", "animation", *RiddenHost.flags)

    def clock_for(self, settings: Any) -> float:
        gyro = settings.drive == "servo" and settings.gyro
        return max(
            super().clock_for(settings), 4 * GYRO_BAUD * gyro, 4 * LIDAR_BAUD * settings.lidars
        )

    def inputs(
        self, options: argparse.Namespace, hints: Hints, settings: Any, trained: Trained
    ) -> Inputs:
        for flag in ("map", "animation", "world"):
            if getattr(options, flag) and options.files and not options.room:
                raise InputError(
                    f"--{flag} needs a room: give one with --room, or leave the recording out"
                )
        if options.world == "ideal" and settings.drive == "servo":
            raise InputError('drive = "servo" needs the honest world: leave out --world ideal')
        inputs = super().inputs(options, hints, settings, trained)
        if inputs.streams:
            inputs.settings["headsets"] = len(inputs.streams)
        elif options.wearer or options.contact or options.headset:
            inputs.settings["headsets"] = 1
        if options.room or not inputs.streams:
            inputs.extras["room"] = load_room(options.room or DEFAULT_ROOM)
        return inputs

    def state_facts(self, state: Any, lane: int) -> dict[str, Any]:
        facts = super().state_facts(state, lane)
        if state.phase in _WITH_CHOICE:
            facts["phase"] += f": {_choice(state.detail)}"
        return facts

    def figures(self, rig: WheelchairRig, run: Run, trained: Trained) -> dict[str, Any]:
        return {"Map": plots.floor_plan(rig.chair, run.events)} if rig.chair else {}
