"""Rules that only pass on what another part has found."""

from amaranth import Module, Mux

from ...control.restart import RestartLock
from ...control.stop import Stop, first_of
from ..settings import ChairSettings
from .base import Rule


class DriveFault(Rule):
    def elaborate(self, platform: object) -> Module:
        m = Module()
        drive = self.now.drive
        with m.If(drive.fault):
            m.d.comb += self.barred.eq(first_of(drive.why, Stop.SWITCH_FAULT))
        return m


class Restart(Rule):
    def __init__(self, settings: ChairSettings) -> None:
        super().__init__(settings)
        self.lock = RestartLock(headsets=2)

    @classmethod
    def applies(cls, settings: ChairSettings) -> bool:
        return not settings.assist

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.lock = lock = self.lock
        m.d.comb += [
            lock.running.eq(self.now.running.on.any()),
            lock.reports.eq(self.now.reported),
            lock.health.eq(self.now.health),
            self.barred.eq(Mux(lock.locked, Stop.INTERLOCK, Stop.NONE)),
        ]
        return m
