"""The guard's rule for what the chair may do, how fast, and with how much room."""

import functools

from amaranth import Cat, Module, Mux, Signal, Value

from ...control.stop import Stop
from ...logic import at_least
from ...rom import Rom
from ..motion import BOTH_WHEELS
from ..settings import ChairSettings
from ..stopping import Limit, stopping_table, too_near
from .base import Rule


class Clearance(Rule):
    """Holds a request to its row of the stopping table, at most 2 cycles behind the space.

    It bars a motion that has no row. If a turn on the spot is blocked, but one wheel alone could make
    it, it advises holding the other. The chair then turns about the held wheel, which takes that end
    of it away from the thing. So it works its way through a door or round a narrow corridor.
    """

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return not settings.lidars

    def elaborate(self, platform: object) -> Module:
        m = Module()
        now, rows = self.now, stopping_table(self.settings)
        broken = functools.cache(functools.partial(self._broken, m))
        blocked = {}
        for row in rows:
            name = f"blocks_{row.motion.name.lower()}_{row.on}"
            blocked[row.motion, row.on] = flag = Signal(init=1, name=name)
            m.d.sync += flag.eq(Cat(map(broken, row.limits)).any())

        m.d.comb += self.barred.eq(Stop.INTERLOCK)
        with m.If(now.asked.on == 0):
            m.d.comb += self.barred.eq(Mux(now.space.ahead.fault, Stop.SENSOR_FAULT, Stop.NONE))
        for row in rows:
            directed = now.asked.backward == row.motion.backward
            fast = at_least(now.level, row.top_level + 1) & self.settings.abilities.sets_speed
            fault = Cat(now.space[limit.place].fault for limit in row.limits).any()
            obstacle = Mux(blocked[row.motion, row.on], Stop.OBSTACLE, Stop.NONE)
            with m.If(directed & (now.asked.on == row.on) & ~fast):
                m.d.comb += self.barred.eq(Mux(fault, Stop.SENSOR_FAULT, obstacle))
            if row.on != row.motion.wheels:
                with m.If(
                    directed & blocked[row.motion, BOTH_WHEELS] & ~blocked[row.motion, row.on]
                ):
                    m.d.comb += [self.advises.eq(1), self.hold.eq(BOTH_WHEELS ^ row.on)]
        return m

    def _broken(self, m: Module, limit: Limit) -> Value:
        now, cm = self.now, self.now.space[limit.place].cm
        if isinstance(limit.cm, tuple):
            m.submodules[f"needed_{limit.place}"] = needed = Rom(9, limit.cm, now.level)
            return cm < needed.data
        if limit.excused_cm is None:
            return too_near(now.space, [limit])
        short, resting = ~at_least(cm, limit.cm), now.running.on == 0
        excused = Signal(name=f"excused_{limit.place}")
        with m.If(at_least(cm, limit.cm + limit.excused_cm)):
            m.d.sync += excused.eq(0)
        with m.Elif(resting):
            m.d.sync += excused.eq(short)
        return short & ~excused & ~resting
