"""The model rider's sense of the room: which entry to ask for, and when to stop."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from mindgate.gateware.chair.menu import BACK_M, CRAWL_S, NUDGE_M, Entry, Manoeuvre, menu
from mindgate.gateware.chair.motion import Motion
from mindgate.gateware.chair.settings import ChairSettings

from ..physics.outline import Outline, moved
from ..physics.room import Points, Pose, Room
from . import plan
from .route import Route

ERROR = 0.05, 0.05, math.radians(3)
"""The standard deviation of the rider's judgement of x, y and the heading."""

_STEP_M, _STEP_RADIANS = 0.025, math.radians(2)
_LONGEST_M = 14.0
_DOUBTS = np.vstack([np.zeros(3), np.diag(ERROR), -np.diag(ERROR)])
"""The rider knows that they may be wrong, and weighs each move from all of these poses."""
_SOONEST_S = 1.0
_TOO_QUICK = math.radians(20)
"""A turn that is quicker than this in a second cannot be cut short at a chosen angle."""
_SHOWS_M = 0.5
_FOLLOWED = math.radians(13)
_STRETCH_M, _STRETCH_STAGES, _STAGES_BEYOND = 26, 14, 2
"""How much of a long route the rider has in mind at once."""


class Leg(NamedTuple):
    """What a move is expected to cost, and the metres or radians after which to stop it."""

    cost: float
    amount: float


class Navigator:
    """Tries each move from a pose, and takes what lies beyond its end from the mental map."""

    def __init__(self, room: Room, settings: ChairSettings) -> None:
        self._room, self._settings = room, settings
        self.route = Route(room.route)
        self._first = int(self.route.follow(room.route[:1], 0, care=plan.CARE_M)[0][0])
        self._numbers = range(0)
        self._stages: dict[int, plan.Stage] = {}
        self._reach_m = Outline.of(settings).half_width + 0.6
        # A chair that stops for what is beside it makes a misjudged move a delay, not a collision.
        self._mishap_s = (4 if settings.surrounded else 10) * plan.MOVE_S

    def _recall(self, stage: int) -> None:
        """Have the map of the stretch that this stage is in."""
        stretch = self.route.stretch(stage, _STRETCH_M, _STRETCH_STAGES)
        end = min(stretch.stop + _STAGES_BEYOND, len(self._room.route) - 1)
        if (numbers := range(max(stretch.start, self._first), end)) != self._numbers:
            self._stages.clear()
            self._stages = plan.solve(self._room, self.route, self._settings, numbers)
            self._numbers = numbers

    def legs(
        self,
        pose: Pose,
        stage: int,
        *,
        barred: Collection[Motion] = (),
        haste: float,
        rest: Entry | None = None,
    ) -> dict[Entry, Leg]:
        """Each entry after which the rider sees a way to the end of the route. `rest` is one more.

        What is left to do counts `haste` times, or every hard step would be put off for ever. With
        no haste at all, the rider looks only for room in which to start afresh.
        """
        legs = {
            entry: self._try(pose, stage, entry, haste)
            for entry in (*menu(self._settings), *filter(None, [rest]))
            if entry.motion(self._settings) not in barred or entry.manoeuvre == Manoeuvre.CRAWL
        }
        return {
            entry: leg for entry, leg in legs.items() if leg.cost < max(haste, 1) * plan.NO_WAY / 2
        }

    def run_on(self, pose: Pose, stage: int, *, haste: float) -> Leg:
        """For a chair that is already running ahead."""
        starts = pose + _DOUBTS
        run = self._run(starts, pose)
        costs = self._costs(starts, stage, [(Motion.FORWARD, _STEP_M, run)], haste)
        return Leg(costs.min(), _STEP_M * int(costs.argmin()))

    def _try(self, pose: Pose, stage: int, entry: Entry, haste: float) -> Leg:
        settings, starts = self._settings, pose + _DOUBTS
        motion, crawl_m = entry.motion(settings), CRAWL_S * settings.creep_m_s
        lengths = {Manoeuvre.NUDGE: NUDGE_M, Manoeuvre.BACK: BACK_M, Manoeuvre.CRAWL: crawl_m}
        whole = math.radians(abs(entry.degrees)) or lengths.get(entry.manoeuvre, 0)
        parts, soonest = [], round((0.1 if settings.surrounded else 0.2) / _STEP_M)
        if whole:
            count = math.ceil(whole / (_STEP_RADIANS if motion.turns else _STEP_M))
            steps = plan.step(motion, np.arange(1, count + 1) * whole / count, settings.track_m)
            parts.append((motion, whole / count, moved(starts[:, None], steps)))
            soonest = min(count, math.ceil(count * _SOONEST_S / entry.seconds(settings)))
            if motion.turns and whole / entry.seconds(settings) > _TOO_QUICK:
                soonest = count
        if entry.runs_on:
            ends = parts[0][2][:, -1] if parts else starts
            parts.append((Motion.FORWARD, _STEP_M, self._run(ends, tuple(ends[0]))))
        costs = self._costs(starts, stage, parts, haste)
        best = soonest + int(costs[soonest:].argmin())
        amount = best * whole / count if whole and best < count else math.inf
        # The crawl has no guard against the walls, so it is the last resort.
        last_resort = 20 * plan.MOVE_S * (entry.manoeuvre == Manoeuvre.CRAWL)
        return Leg(costs[best] + last_resort, amount)

    def _run(self, starts: Points, pose: Pose) -> Points:
        """A run ahead from each start. The rider expects a chair that follows walls to do so."""
        metres = np.arange(1, _LONGEST_M / _STEP_M)[None] * _STEP_M
        headings = starts[:, 2:] + 0 * metres
        if self._settings.follow_walls or self._settings.centres:
            walls = self._room.long_walls(*pose[:2], self._reach_m)
            off = (walls - pose[2] + math.pi / 2) % math.pi - math.pi / 2
            if len(off := off[abs(off) < _FOLLOWED]):
                headings += (pose[2] + off[0] - headings) * -np.expm1(
                    -metres / (0.3 if self._settings.follow_walls else 0.8)
                )
        places = [
            starts[:, n, None] + _STEP_M * part(headings).cumsum(axis=1)
            for n, part in enumerate((np.cos, np.sin))
        ]
        path = np.stack([*places, headings], axis=-1)
        walled = np.flatnonzero(self._room.clearance(path[0, ::8, :2]) < 0.1)
        return path[:, : 8 * max(2, walled[0])] if len(walled) else path

    def _costs(
        self, starts: Points, stage: int, parts: list[tuple[Motion, float, Points]], haste: float
    ) -> Points:
        """The mean cost of stopping at the start, and at each later pose of these motions."""
        poses = np.concatenate([starts[:, None], *(path for _, _, path in parts)], axis=1)
        self._recall(stage := max(stage, self._first))
        stages = self.route.along(poses[0, :, :2], stage, care=plan.CARE_M)
        stages = np.minimum(stages, self._numbers[-1])
        gaps, headroom, values = np.empty((3, *poses.shape[:2]))
        for number in np.unique(stages):
            here, grids = stages == number, self._stages[number]
            gaps[:, here] = grids.look_up(grids.gaps, poses[:, here], 1)
            headroom[:, here] = grids.look_up(grids.headroom, poses[:, here], 1)
            values[:, here] = grids.look_up(grids.values, poses[:, here], plan.NO_WAY)

        spent, running, first = np.zeros_like(gaps), np.zeros(gaps.shape[1], bool), 1
        for motion, amount, path in parts:
            part = slice(first, first := first + path.shape[1])
            spent[:, part] = amount * plan.pace(motion, gaps[:, part], self._settings)
            running[part] = motion == Motion.FORWARD
        costs = spent.cumsum(axis=1) + haste * values
        if not haste:
            costs += 40 * plan.MOVE_S * np.exp(-gaps.clip(0, 0.2) / 0.15)

        # The move ends where the guard would end it, or else at a wall.
        hit = gaps < np.minimum(plan.LEAST_GAP_M, gaps[:, :1] - 0.002)
        for row, ends in enumerate(hit | (running & (headroom < 0))):
            if ends.any():
                end = int(ends.argmax())
                costs[row, end:] = costs[row, end - 1] + self._mishap_s * hit[row, end] + 0.1
        # A wrong heading shows as the run goes on, and the rider can then stop early.
        if len(shown := np.flatnonzero(running)[round(_SHOWS_M / _STEP_M) :]):
            rows = _DOUBTS[:, 2] != 0
            costs[rows, shown[0] :] = np.minimum.accumulate(costs[rows, shown[0] :], axis=1)
        possible = gaps[:, 0] >= min(0, gaps[0, 0])
        costs = costs[possible]
        return np.minimum(costs, costs.min(axis=0) + 2 * self._mishap_s).mean(axis=0)
