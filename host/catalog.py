"""The systems and cores by the names that the command line knows."""

from typing import Any

from amaranth.lib import wiring

from mindgate import gateware

SYSTEMS: dict[str, Any] = {"wheelchair": gateware.Wheelchair}

CORES: dict[str, type[wiring.Component]] = {
    "uart_rx": gateware.UartRx,
    "uart_tx": gateware.UartTx,
    "thinkgear": gateware.ThinkGear,
    "link_health": gateware.LinkHealth,
    "blink": gateware.Blink,
    "blink_merge": gateware.BlinkMerge,
    "ping": gateware.Ping,
    "motor": gateware.Motor,
    "ks0108": gateware.Ks0108,
    "guard": gateware.Guard,
    "ticker": gateware.Ticker,
}


def summary(component: type) -> str:
    """The first sentence of a class's documentation."""
    text = " ".join((component.__doc__ or "").split("\n\n")[0].split())
    return text.split(". ")[0].rstrip(".")
