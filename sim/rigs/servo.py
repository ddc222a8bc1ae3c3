"""The bridges, encoders and gyro of `drive = "servo"`, with the chair that they move and measure."""

from mindgate.gateware.chair.settings import ChairSettings
from mindgate.gateware.io.pwm import period_cycles

from ..board import VirtualBoard
from ..devices.brakes import Supply
from ..devices.encoders import Encoders
from ..devices.gyro import Gyro
from ..devices.servo_bridges import ServoBridges
from ..physics.honest import Conditions, HonestChair
from ..physics.room import Room


def open_floor() -> Room:
    """A room must have a wall, so this has a speck of one, 42 m behind the start."""
    return Room(walls=[[[-30, -30], [-30, -29.99]]], route=[[0, 0], [1, 0]])


class ServoModels:
    """Plugs them all into a board that has not yet run. They keep `chair` up with its time."""

    def __init__(
        self,
        board: VirtualBoard,
        settings: ChairSettings,
        room: Room | None = None,
        *,
        seed: int = 0,
        conditions: Conditions | None = None,
    ) -> None:
        period_s = period_cycles(board.clock_hz, settings.pwm_hz) / board.clock_hz
        self.bridges = board.plug(
            ServoBridges(period_s=period_s, active_low=settings.relay_active_low)
        )
        self.supply = board.plug(Supply())
        self.chair = HonestChair(
            room or open_floor(),
            self.bridges,
            settings,
            seed=seed,
            conditions=conditions,
            supply=self.supply,
        )
        self.encoders = board.plug(Encoders(self._turned, counts_m=settings.encoder_counts_m))
        self.gyro = Gyro(self._heading, seed=seed, clockwise=settings.gyro_clockwise)
        if settings.gyro:
            board.plug(self.gyro)

    def _ahead_s(self, time: float) -> float:
        """The pins are driven ahead of the board, so the chair's motion is carried on this long."""
        self.chair.advance(self.bridges.now)
        return time - self.chair.time

    def _turned(self, time: float) -> list[tuple[float, float]]:
        seconds = self._ahead_s(time)
        each = zip(self.chair.turned_m, self.chair.turning_m_s, strict=True)
        return [(metres + speed * seconds, speed) for metres, speed in each]

    def _heading(self, time: float) -> float:
        seconds = self._ahead_s(time)
        return self.chair.heading + self.chair.turn_rate * seconds
