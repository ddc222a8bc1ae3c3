"""The cores by the names that the command line knows."""

from pathlib import Path

from amaranth.lib import wiring

from mindgate import gateware

CORES: dict[str, type[wiring.Component]] = {
    "uart_rx": gateware.UartRx,
    "uart_tx": gateware.UartTx,
    "thinkgear": gateware.ThinkGear,
    "cyton": gateware.Cyton,
    "link_health": gateware.LinkHealth,
    "blink": gateware.Blink,
    "serial_blink": gateware.SerialBlink,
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
    "planner": gateware.Planner,
    "guard": gateware.Guard,
    "ping": gateware.Ping,
    "lidar": gateware.Lidar,
    "motor": gateware.Motor,
    "pwm": gateware.Pwm,
    "pwm_motor": gateware.PwmMotor,
    "quadrature": gateware.Quadrature,
    "ks0108": gateware.Ks0108,
    "ssd1306": gateware.Ssd1306,
    "hd44780": gateware.Hd44780,
    "buttons": gateware.Buttons,
    "tune": gateware.Tune,
    "seven_segment": gateware.SevenSegment,
    "telemetry": gateware.Telemetry,
    "ticker": gateware.Ticker,
}

MAIN_CORES = {
    "uart_rx": "Serial receiver, for the headset's bytes",
    "thinkgear": "Parses NeuroSky's packets into samples, attention and contact",
    "blink": "Finds eye blinks in the samples, and adapts to the wearer",
    "abs_sum": "Absolute sums of a window's samples and steps, as features",
    "knn": "k-nearest-neighbour (k-NN) classifier, with templates in RAM",
    "motor": "Ramps two wheels through DAC0832s and relays",
    "ping": "Times PING))) or HC-SR04 ultrasonic range finders",
    "ks0108": "Drives a KS0108 128x64 graphic LCD",
}
"""The eight modules of the published designs, and what each does."""

ROOT = Path(gateware.__file__).parents[1]
"""A checkout, or the installed package, which has the cores' benches too."""


def source_file(name: str) -> Path:
    """From `ROOT`."""
    return Path(*CORES[name].__module__.split(".")[1:]).with_suffix(".py")


def bench_file(name: str) -> Path:
    """From `ROOT`. The tests mirror the source."""
    source = source_file(name)
    return "tests" / source.with_name(f"test_{source.name}")


def summary(component: type) -> str:
    """The first sentence of a class's documentation."""
    text = " ".join((component.__doc__ or "").split("\n\n")[0].split())
    return text.split(". ")[0].rstrip(".")
