"""The cores by the names that the command line knows."""

from amaranth.lib import wiring

from mindgate import gateware

CORES: dict[str, type[wiring.Component]] = {
    "uart_rx": gateware.UartRx,
    "uart_tx": gateware.UartTx,
    "thinkgear": gateware.ThinkGear,
    "cyton": gateware.Cyton,
    "link_health": gateware.LinkHealth,
    "blink": gateware.Blink,
    "blink_merge": gateware.BlinkMerge,
    "biquads": gateware.Biquads,
    "fft": gateware.Fft,
    "band_powers": gateware.BandPowers,
    "spectrum": gateware.Spectrum,
    "steadiness": gateware.Steadiness,
    "amplitude_alarm": gateware.AmplitudeAlarm,
    "abs_sum": gateware.AbsSum,
    "log2": gateware.Log2,
    "log_scale": gateware.LogScale,
    "knn": gateware.Knn,
    "picker": gateware.Picker,
    "flasher": gateware.Flasher,
    "guard": gateware.Guard,
    "ping": gateware.Ping,
    "motor": gateware.Motor,
    "pwm": gateware.Pwm,
    "pwm_motor": gateware.PwmMotor,
    "ks0108": gateware.Ks0108,
    "ssd1306": gateware.Ssd1306,
    "hd44780": gateware.Hd44780,
    "buttons": gateware.Buttons,
    "tune": gateware.Tune,
    "seven_segment": gateware.SevenSegment,
    "telemetry": gateware.Telemetry,
    "ticker": gateware.Ticker,
}


def summary(component: type) -> str:
    """The first sentence of a class's documentation."""
    text = " ".join((component.__doc__ or "").split("\n\n")[0].split())
    return text.split(". ")[0].rstrip(".")
