"""The virtual board's telemetry, on a pseudo-terminal that a monitor can open."""

import contextlib
import os
import select
import sys
import time
from collections.abc import Callable, Iterator

from mindgate.gateware.errors import InputError
from mindgate.sim.rigs.base import Rig

# A serial library sets the port up, and empties it, just after opening it.
_SETTLE_S = 0.3


def keep_real_time() -> Callable[[float], None]:
    """A function that waits until the simulated time that it is given has really passed."""
    began = time.monotonic()
    return lambda now: time.sleep(max(0, began + now - time.monotonic()))


@contextlib.contextmanager
def offer_port(rig: Rig, *, quiet: bool) -> Iterator[Callable[[float], None]]:
    """Waits for a reader, then runs in real time. As on a wire, bytes that nobody takes are lost."""
    if not hasattr(os, "openpty"):
        raise InputError("--pty needs a system with pseudo-terminals, such as Linux or macOS")
    import tty

    rig.listen()
    ours, theirs = os.openpty()
    try:
        tty.setraw(theirs)
        message = f"Telemetry is on {os.ttyname(theirs)} (the run starts when that is opened)"
        os.close(theirs)
        print(message, file=sys.stderr if quiet else sys.stdout, flush=True)
        hung_up = select.poll()
        hung_up.register(ours, select.POLLHUP)
        while hung_up.poll(0):
            time.sleep(0.02)
        time.sleep(_SETTLE_S)
        os.set_blocking(ours, False)

        def send(data: bytes) -> None:
            with contextlib.suppress(OSError):
                os.write(ours, data)

        rig.on_bytes.append(send)
        yield keep_real_time()
        time.sleep(_SETTLE_S)
    finally:
        os.close(ours)
