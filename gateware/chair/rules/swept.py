"""The guard's rules for a chair with lidars: the outline must have room to stop."""

from amaranth import Cat, Module, Mux, Signal, Value

from ...control.stop import Stop, first_of
from ...io.motor import FULL_SPEED, wheel_level
from ...logic import at_least
from ...timing import Timeout
from ..motion import BOTH_WHEELS, Command, Motion
from ..scan.sweep import Sweep
from ..settings import ChairSettings
from .base import Rule

ROUND_TICKS = 8
"""A round of checks begins this often."""
VERDICT_S = 0.08
"""No verdict stands for longer."""
PAUSE_S = 3.0
"""A move that has been held still for this long is over."""


def speeds_of(command: Command) -> Value:
    """Each wheel's level, in nine bits with a sign."""
    levels = (wheel_level(command.speed, command.trim, right=bool(n)) for n in (0, 1))
    signs = command.wheels.backward
    return Cat(Mux(back, -level, level)[:9] for back, level in zip(signs, levels, strict=True))


class Swept(Rule):
    """Keeps a verdict on each motion of the menu, and bars what a failed sensor watched.

    A sensor that fails during a move ends it, whatever it watched.
    """

    def __init__(self, settings: ChairSettings) -> None:
        super().__init__(settings)
        self.sweep, self.verdict = Sweep(settings), Timeout(seconds=VERDICT_S)
        self.passable = Signal(len(settings.motions))
        """The last verdict on each of those motions."""
        self.known = Signal(4)
        """The faults that there were when the move began."""
        self._turn = Signal(range(len(settings.motions)))
        self._due = Signal()

    @property
    def faults(self) -> Value:
        """Those of the front lidar, the rear one, and the two range finders."""
        space = self.now.space
        return Cat(self.now.sight.faults, space.front_left.fault, space.front_right.fault)

    def _levels(self, motion: Motion) -> dict[str, int]:
        """Of the wheels, in a motion of the menu."""
        settings = self.settings
        if motion.turns:
            level = settings.turn_level(spin=True) * (1 if motion.side == "left" else -1)
            return {"left": -level, "right": level}
        level = -settings.back_level if motion.backward else settings.creep_level
        return {"left": level, "right": level}

    def _elaborate(self, m: Module) -> None:
        m.submodules.sweep, m.submodules.verdict = sweep, verdict = self.sweep, self.verdict
        now = self.now
        ticks = Signal(range(ROUND_TICKS))
        m.d.sync += ticks.eq(ticks + now.tick)
        with m.If(now.tick & ticks.all()):
            m.d.sync += self._due.eq(1)
        with m.If(now.running.on == 0):
            m.d.sync += self.known.eq(self.faults)
        m.d.comb += [
            verdict.tick.eq(now.tick),
            sweep.valid.eq(now.sight.valid),
            sweep.dot.eq(now.sight.dot),
            sweep.echoes_cm.eq(Cat(now.space.front_left.cm, now.space.front_right.cm)),
        ]

    def _check_in_turn(self, m: Module) -> None:
        with m.Switch(self._turn):
            for n, motion in enumerate(self.settings.motions):
                with m.Case(n):
                    levels = self._levels(motion)
                    m.d.comb += [getattr(self.sweep, side).eq(levels[side]) for side in levels]
        m.d.comb += self.sweep.start.eq(1)

    def _take_in_turn(self, m: Module) -> None:
        last = self._turn == len(self.passable) - 1
        m.d.sync += [
            self.passable.bit_select(self._turn, 1).eq(self.sweep.clear),
            self._turn.eq(Mux(last, 0, self._turn + 1)),
        ]

    def _failed(self, ahead: Value, back: Value, turns: Value) -> Value:
        """Why a motion may not run: a fault that it needs to be without, or one that is new."""
        needed = Cat(ahead | turns, back | turns, ahead.replicate(2))
        faults = self.faults & (needed | Mux(self.now.running.on.any(), ~self.known, 0))
        sonar = Mux(faults[2:].any(), Stop.SENSOR_FAULT, Stop.NONE)
        return Mux(faults[:2].any(), Stop.LIDAR_FAULT, sonar)

    def _blind(self, ahead: Value, back: Value, turns: Value) -> Value:
        sight = self.now.sight
        return (sight.blind_ends & Cat(ahead, back)).any() | (turns & sight.blind_sides.any())

    def _menu(self) -> tuple[Value, Value]:
        """Of the motion that is asked for: what has failed, and what else bars it."""
        asked, motions = self.now.asked, self.settings.motions
        which = Cat(asked.make(motion) for motion in motions)
        turns = Cat(asked.make(motion) for motion in motions if motion.turns).any()
        needs = (asked.on & ~asked.backward).any(), (asked.on & asked.backward).any() | turns, turns
        blocked = Mux((which & ~self.passable).any(), Stop.OBSTACLE, Stop.NONE)
        unknown = Mux(asked.on.any() & ~which.any(), Stop.INTERLOCK, Stop.NONE)
        blind = Mux(self._blind(*needs), Stop.LIDAR_FAULT, Stop.NONE)
        return self._failed(*needs), first_of(unknown, blind, blocked)


class SweptMenu(Swept):
    """For a chair that makes only the motions of its menu, each at its one speed."""

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return settings.lidars and not settings.self_steering

    def elaborate(self, platform: object) -> Module:
        m, now = Module(), self.now
        self._elaborate(m)
        checking = Signal()
        motions = self.settings.motions
        with m.If(checking):
            with m.If(self.sweep.done):
                self._take_in_turn(m)
                m.d.sync += checking.eq(0)
                under_way = Cat(now.running.make(each) for each in motions).bit_select(
                    self._turn, 1
                )
                m.d.comb += self.verdict.restart.eq(under_way)
        with m.Elif(self._due & ~self.sweep.busy):
            self._check_in_turn(m)
            m.d.sync += [checking.eq(1), self._due.eq(0)]
        # In a move it checks only that move.
        for n, motion in enumerate(motions):
            with m.If(now.running.make(motion) & ~checking & ~self._due):
                m.d.sync += self._turn.eq(n)
        with m.If(now.running.on == 0):
            m.d.comb += self.verdict.restart.eq(1)
        stale = Mux(self.verdict.expired & now.running.on.any(), Stop.INTERLOCK, Stop.NONE)
        m.d.comb += self.barred.eq(first_of(*self._menu(), stale))
        return m


class SweptSteering(Swept):
    """For a chair that steers itself: the drive gets only a command that has been checked.

    Each round checks the command that the pilot wants, and then the wheels' measured speeds. If both
    are clear, that command is `granted`. Otherwise its speed is 0, which brakes, and the rule is
    `holding`. So a passer-by only pauses a move.
    """

    def __init__(self, settings: ChairSettings) -> None:
        super().__init__(settings)
        self.pause = Timeout(seconds=PAUSE_S)
        self.candidate, self.checked, self.granted = (
            Signal(Command, name=name) for name in ("candidate", "checked", "granted")
        )
        self.holding = Signal()
        self.withheld = Signal()
        self.stage = Signal(2)
        """At rest, or the check that is under way: of the menu, the command or the wheels."""
        self.begun = Signal()
        """The sweep has been started on it."""
        self.sound = Signal()
        """The command of this round was clear."""

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return settings.self_steering

    def _levels(self, motion: Motion) -> dict[str, int]:
        return {side: n * 3 // 4 for side, n in super()._levels(motion).items()}

    def elaborate(self, platform: object) -> Module:
        m, now, sweep = Module(), self.now, self.sweep
        self._elaborate(m)
        m.submodules.pause = pause = self.pause
        candidate, checked, stage, runs = (
            self.candidate,
            self.checked,
            self.stage,
            now.running.on.any(),
        )
        resting, in_menu, in_command = (stage == n for n in range(3))
        begun = self.begun
        with m.If(resting & self._due & ~sweep.busy):
            m.d.sync += [self._due.eq(0), stage.eq(Mux(runs, 2, 1)), begun.eq(0)]
            m.d.sync += [candidate.wheels.on.eq(BOTH_WHEELS), candidate.speed.eq(now.pace)]
            m.d.sync += [
                candidate.wheels.backward.eq(now.asked.backward),
                candidate.trim.eq(now.trim),
            ]
        with m.Elif(~resting & ~begun):
            m.d.sync += begun.eq(1)
            m.d.comb += sweep.start.eq(1)
            with m.If(in_menu):
                self._check_in_turn(m)
            with m.Else():
                speeds = Mux(in_command, speeds_of(candidate), Cat(now.drive.left, now.drive.right))
                m.d.comb += Cat(sweep.left, sweep.right).eq(speeds)
        with m.Elif(~resting & sweep.done):
            m.d.sync += [stage.eq(Mux(in_command, 3, 0)), begun.eq(0)]
            with m.If(in_menu):
                self._take_in_turn(m)
            with m.Elif(in_command):
                top = min(FULL_SPEED, self.settings.top_level)
                m.d.sync += self.sound.eq(sweep.clear & ~at_least(candidate.speed, top + 1))
            with m.Else():
                m.d.sync += [checked.eq(candidate), self.holding.eq(~(self.sound & sweep.clear))]
                m.d.comb += self.verdict.restart.eq(1)
        with m.If(in_command & sweep.done & ~sweep.clear):
            m.d.sync += self.holding.eq(1)
        with m.If(~runs):
            m.d.sync += [checked.speed.eq(0), self.holding.eq(0)]

        # The other rules judge the directions that are asked for, so no others may run.
        backward = Signal(2)
        m.d.sync += backward.eq(now.asked.backward)
        goes = checked.speed.any() & (checked.wheels.backward == backward)
        needs = (
            goes & ~backward.all(),
            goes & backward.any(),
            goes & (backward.xor() | checked.trim.any()),
        )
        blind, failed = self._blind(*needs), self._failed(*needs)
        stands = (
            runs & goes & ~self.holding & ~self.verdict.expired & ~blind & (failed == Stop.NONE)
        )
        m.d.comb += [
            self.granted.eq(checked),
            self.granted.wheels.backward.eq(backward),
            self.granted.speed.eq(Mux(stands, checked.speed, 0)),
            self.withheld.eq(self.holding | blind),
            pause.tick.eq(now.tick),
            pause.restart.eq(~runs | self.granted.speed.any()),
        ]
        with m.If(now.offering):
            m.d.comb += self.barred.eq(first_of(*self._menu()))
        with m.Else():
            why = Mux(blind, Stop.LIDAR_FAULT, Mux(self.holding, Stop.OBSTACLE, Stop.NO_PROGRESS))
            m.d.comb += self.barred.eq(first_of(failed, Mux(pause.expired & runs, why, Stop.NONE)))
        return m
