import gc

from mindgate.gateware import UartTx
from mindgate.sim.board import CLOCK_HZ, Compiled, VirtualBoard
from mindgate.sim.devices.serial import SerialSink


def test_a_long_run_leaves_nothing_behind():
    """Each step is longer than the last, so each gives a trace of a new size."""
    received = bytearray()
    with VirtualBoard(Compiled(UartTx(clock_hz=CLOCK_HZ), clock_hz=CLOCK_HZ)) as board:
        board.plug(SerialSink("tx", received.extend, baud=57600))
        board.set("i_payload", ord("U"))
        board.set("i_valid", 1)
        counts = []
        for steps in (range(1, 100), range(100, 600)):
            for step in steps:
                board.run(board.now + step / 57600)
            gc.collect()
            counts.append(len(gc.get_objects()))
    assert set(received) == {ord("U")}
    assert counts[1] - counts[0] < 100
