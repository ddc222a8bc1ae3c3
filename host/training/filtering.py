"""The gateware's filters, in floating point, which is quick and within a count of them."""

import numpy as np
from numpy.typing import NDArray

from mindgate.gateware import Biquads
from mindgate.gateware.dsp.filters import COEFFICIENT_BITS
from mindgate.sim.devices.cyton import Session


def filtered(core: Biquads, session: Session, dropped_bits: int) -> NDArray[np.int64]:
    """A session behind a filter with a high-pass, cut to 16 bits."""
    from scipy.signal import sosfilt

    sections = (
        np.array([[*each.b, 2**COEFFICIENT_BITS, *each.a] for each in core.sections])
        / 2**COEFFICIENT_BITS
    )
    signal = sosfilt(sections, session.counts - session.counts[:, :1])
    return (np.rint(signal).astype(np.int64) >> dropped_bits).clip(-32768, 32767)
