"""From an aim to the speeds of the wheels."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from ...logic import at_least, lookup, smaller
from ...navigate.lattice import LOOK, RUN, STEP_MM, STEPS, WAYS, Gear
from ...navigate.planner import Planner
from ...navigate.search import Plan
from ...rom import Rom
from ...timing import Timeout, ticks
from ..motion import BOTH_WHEELS, LEFT_WHEEL, RIGHT_WHEEL
from ..settings import ChairSettings
from ..situation import Informed
from . import paces

NOTICE_S = 0.6
"""A turn on the spot or a reverse is on the display for this long before it begins."""
_PLAN_S, _LOOK_S, _LISTEN_S = 0.2, 0.7, 0.108
"""The least time between plans in a move and at rest, and the time for which a scan is gathered."""
_TIMID_S, _REFUSED_S, _FORGIVEN_S = 0.6, 0.15, 0.5
_EMPTY_PLANS = 3
_BACK_PACE = 2


class Steersman(Informed):
    """Runs the planner, and turns each plan into a command. It only asks.

    If the guard holds a command back, it creeps. If that is held back too, the next plans must begin
    with another step.

    Members
    -------
    looking : In(1)
        Keep `ways` up to date.
    going : In(1)
    aim : In(16)
        As the drive's heading.
    most : In(a pace)
    speed, trim, backward : Out
        As in a `Command`.
    gear : Out(Gear)
    ways : Out(8)
        As for `Planner`.
    ended, hemmed : Out(1)
        No path leads on, and whether that is only because the guard refused them.
    """

    looking: In(1)
    going: In(1)
    aim: In(16)
    most: In(range(paces.PACES))
    speed: Out(8)
    trim: Out(signed(8))
    backward: Out(2)
    gear: Out(Gear)
    ways: Out(WAYS)
    ended: Out(1)
    hemmed: Out(1)

    def __init__(self, settings: ChairSettings) -> None:
        super().__init__(settings)
        rear_m = settings.length_m - settings.front_m
        self.planner = Planner(front_m=settings.front_m, rear_m=rear_m, width_m=settings.width_m)
        self._plan = Signal(Plan, name="plan")

    def elaborate(self, platform: object) -> Module:
        m = Module()
        now, plan, planner, drive = self.now, self._plan, self.planner, self.now.drive
        arrives = self._schedule(m)
        m.submodules.notice = notice = Timeout(seconds=NOTICE_S)
        m.submodules.timid = timid = Timeout(seconds=_TIMID_S)
        m.d.comb += [
            Cat(notice.tick, timid.tick).eq(now.tick.replicate(2)),
            timid.restart.eq(now.withheld),
        ]

        # How far it has gone since the plan came. A step on the spot counts as 64.
        spins = (plan.gear == Gear.LEFT) | (plan.gear == Gear.RIGHT)
        mark = Signal(12)
        gone = Signal(11)
        with m.If(now.tick):
            place = Mux(spins, drive.heading[4:], drive.travel[:12])
            m.d.sync += gone.eq(abs((place - mark)[:12].as_signed()))

        # In a tight place it makes most of a step before it thinks again, or it would dither.
        refused = self._avoid(m, creeping=~timid.expired)
        tight = (plan.gear != Gear.AHEAD) | (plan.steps != RUN)
        bound = tight & plan.steps.any() & ~at_least(gone, 52) & ~refused
        empty = Signal(range(_EMPTY_PLANS + 1))
        new = planner.plan
        with m.If(~self.going):
            m.d.sync += [plan.eq(0), empty.eq(0), self.gear.eq(Gear.NONE)]
        with m.Elif(arrives & ~bound):
            turns = (new.gear == Gear.LEFT) | (new.gear == Gear.RIGHT)
            m.d.sync += [plan.eq(new), gone.eq(0)]
            m.d.sync += mark.eq(Mux(turns, drive.heading[4:], drive.travel))
            m.d.sync += empty.eq(Mux(new.steps.any(), 0, empty + ~self.ended))
            with m.If(new.steps.any()):
                m.d.sync += self.gear.eq(new.gear)
                m.d.comb += notice.restart.eq((new.gear != self.gear) & (new.gear != Gear.AHEAD))
        m.d.comb += self.ended.eq(at_least(empty, _EMPTY_PLANS))

        # A plan that is late is followed slowly, and only as far as it goes.
        late = at_least(gone, 3 * STEP_MM)
        over = gone >= Mux(spins, 64 * plan.steps, STEP_MM * plan.steps)
        waits = ~notice.expired & (plan.gear != Gear.AHEAD)
        self._command(m, spins=spins, creeps=~timid.expired | late, rests=over | waits)
        return m

    def _schedule(self, m: Module) -> Value:
        """Starts the planner. Gives a strobe for each plan that is for this move."""
        m.submodules.planner = planner = self.planner
        now, sight = self.now, self.now.sight
        since = Signal(8)
        heard = Signal(range(ticks(_LISTEN_S) + 1))
        wanted = Signal()
        before = [ticks(each - _LISTEN_S) for each in (_PLAN_S, _LOOK_S)]
        due = Mux(self.going, at_least(since, before[0]), at_least(since, before[1]) & self.looking)
        listens = ~planner.busy & (due | heard.any())
        with m.If(planner.start):
            m.d.sync += [since.eq(0), heard.eq(0), wanted.eq(1)]
        with m.Elif(now.tick):
            m.d.sync += [since.eq(since + ~since.all()), heard.eq(heard + listens)]
        with m.If(~self.going):
            m.d.sync += wanted.eq(0)
        m.d.comb += [
            planner.i.valid.eq(sight.valid & sight.dot.near & listens),
            planner.i.payload.eq(sight.dot.place),
            planner.start.eq(at_least(heard, ticks(_LISTEN_S))),
            planner.search.eq(self.going),
            planner.goal.aim.eq((self.aim - now.drive.heading + 512)[10:]),
            planner.goal.gear.eq(self.gear),
            self.ways.eq(planner.ways),
        ]
        return planner.done & wanted

    def _avoid(self, m: Module, *, creeping: Value) -> Value:
        """Keeps the first steps that the guard has refused. Gives whether this plan's is one."""
        now = self.now
        avoid = Signal(len(STEPS))
        first = self._plan.first
        tried = Signal.like(first)
        held = Signal(range(ticks(_REFUSED_S) + 1))
        free = Signal(range(ticks(_FORGIVEN_S) + 1))
        moves = ~now.drive.resting
        with m.If(now.tick):
            again = now.withheld & creeping & self.speed.any() & (first == tried)
            m.d.sync += [tried.eq(first), held.eq(Mux(again, held + 1, 0)), free.eq(free + moves)]
        with m.If(at_least(held, ticks(_REFUSED_S))):
            m.d.sync += [avoid.eq(avoid | 1 << tried), held.eq(0), free.eq(0)]
        with m.If(at_least(free, ticks(_FORGIVEN_S)) | ~self.going):
            m.d.sync += [avoid.eq(0), free.eq(0)]
        m.d.comb += [self.planner.goal.avoid.eq(avoid), self.hemmed.eq(avoid.any())]
        return avoid.bit_select(first, 1)

    def _command(self, m: Module, *, spins: Value, creeps: Value, rests: Value) -> None:
        plan, backs, echo_cm = self._plan, self._plan.gear == Gear.BACK, self.now.space.ahead.cm
        by_plan, by_others, pace = (Signal.like(self.most, name=f"pace_{n}") for n in range(3))
        by_echo = Mux(
            echo_cm[7:].any() | spins, paces.PACES - 1, lookup(echo_cm[3:7], paces.BY_ECHO)
        )
        bend = Signal(signed(5))
        # At speed it follows the mean of several steps, which is smoother than the first alone.
        exact = lookup(plan.first, [LOOK * step.turn % 32 for step in STEPS])
        m.d.sync += [
            by_plan.eq(
                smaller(lookup(plan.room, paces.BY_ROOM), lookup(plan.steps, paces.BY_STEPS))
            ),
            by_others.eq(smaller(self.most, Mux(backs, _BACK_PACE, by_echo))),
            pace.eq(Mux(creeps, 0, smaller(by_plan, by_others))),
            bend.eq(Mux(pace.any() & at_least(plan.steps, LOOK), plan.turn, exact)),
        ]
        rows = [paces.levels(self.settings, p, b) for p in range(paces.PACES) for b in range(16)]
        m.submodules.levels = levels = Rom(
            data.StructLayout({"speed": 8, "slower": 7}),
            [{"speed": speed, "slower": slower} for speed, slower in rows],
            Cat(Mux(spins, paces.SPIN, abs(bend))[:4], pace),
        )
        ways = {Gear.BACK: BOTH_WHEELS, Gear.LEFT: LEFT_WHEEL, Gear.RIGHT: RIGHT_WHEEL}
        with m.If(self.now.tick):
            slower = levels.data.slower
            m.d.sync += [
                self.speed.eq(Mux(rests, 0, levels.data.speed)),
                self.trim.eq(Mux(bend[-1] ^ backs, -slower, slower)),
                self.backward.eq(
                    lookup(self.gear.as_value(), [ways.get(each, 0) for each in Gear])
                ),
            ]
