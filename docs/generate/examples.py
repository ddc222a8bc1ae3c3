"""One use of each core."""

from collections.abc import Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Example:
    """One use of a core, from which both languages are written. Names are the Verilog ports'."""

    purpose: str
    gives: str
    """The outputs, with spaces between. `PORT.FIELD` is a field of one."""
    when: str = ""
    """A strobe on which they are kept in registers."""
    parameters: Mapping[str, object] = field(default_factory=dict)
    ties: Mapping[str, int] = field(default_factory=dict)
    """Inputs held at a value. The others are the example's own."""
    latency: str = ""
    """For a core whose documentation does not count cycles."""


_TAKE = {"o_ready": 1}
EXAMPLES = {
    "uart_rx": Example("Keep the last byte received.", "o_payload", "o_valid", {"baud": 115200}),
    "uart_tx": Example(
        "Send `U` forever, which is a square wave at half the baud rate.",
        "tx",
        ties={"i_payload": ord("U"), "i_valid": 1},
        latency="At most one bit from the offer of a byte to its start bit.",
    ),
    "thinkgear": Example(
        "Keep the last raw sample in the bytes from a `uart_rx`.",
        "raw_payload",
        "raw_valid",
        ties={"raw_ready": 1},
    ),
    "lidar": Example(
        "Keep the last point in the bytes from a `uart_rx` at 230,400 baud.",
        "o_payload",
        "o_valid",
        ties={"o_ready": 1},
    ),
    "planner": Example(
        "Keep the ways that are open, after each scan.",
        "ways",
        "done",
        ties={"search": 0, "goal": 0},
    ),
    "cyton": Example(
        "Keep the last reading and its channel.",
        "o_payload.value o_payload.channel",
        "o_valid",
        ties=_TAKE,
    ),
    "link_health": Example(
        "Give attention only while it can be trusted.",
        "health.attention",
        parameters={"sample_timeout_s": 0.1},
    ),
    "blink": Example(
        "Strobe for each blink, whatever the contact.",
        "i_ready fired",
        parameters={"floor": 64},
        ties={"enable": 1},
    ),
    "serial_blink": Example(
        "Strobe for each blink on either of two headsets.",
        "i_0_ready i_1_ready fired",
        parameters={"channels": 2},
        ties={"enable": 3},
    ),
    "blink_merge": Example("Merge the strobes from two headsets into one.", "blink"),
    "biquads": Example(
        "Filter one channel where the mains is at 50 Hz.",
        "i_ready o_payload o_valid",
        parameters={"notch_hz": 50.0},
        ties=_TAKE,
    ),
    "fft": Example(
        "Transform blocks of 64 points.",
        "i_ready o_payload.re o_payload.im o_valid",
        parameters={"points": 64, "width": 20},
        ties={"inverse": 0, **_TAKE},
    ),
    "band_powers": Example(
        "Give the level of each band of the blocks from an `fft`.",
        "i_ready o_payload.index o_payload.log o_valid",
        ties=_TAKE,
    ),
    "spectrum": Example(
        "Keep the last level and its number.",
        "levels_payload.index levels_payload.log",
        "levels_valid",
        ties={"levels_ready": 1},
    ),
    "steadiness": Example("Score a level that comes once a second.", "attention known"),
    "amplitude_alarm": Example(
        "Flash a lamp over 300 counts.", "lamp", parameters={"threshold": 300}
    ),
    "abs_sum": Example(
        "Sum the steps in each 512 samples.",
        "i_ready o_payload.steps o_valid",
        parameters={"window": 512},
        ties={"discard": 0, **_TAKE},
    ),
    "log2": Example(
        "Take the logarithm of 24-bit values.",
        "i_ready o_payload o_valid",
        parameters={"width": 24},
        ties=_TAKE,
    ),
    "log_scale": Example("Turn sums into features.", "i_ready o_payload o_valid", ties=_TAKE),
    "knn": Example(
        "Name the class of each vector, from 16 templates written through `load`.",
        "i_ready o_payload.label o_payload.known o_valid",
        parameters={"templates": 16},
        ties={"count": 16, "reach": 10000, **_TAKE},
    ),
    "picker": Example(
        "Keep the row and column picked after five rounds.",
        "o_payload.first o_payload.second",
        "o_valid",
        {"rounds": 5},
    ),
    "flasher": Example(
        "Flash the rows and columns of a 6 x 6 keypad.",
        "code",
        parameters={"codes": 12},
        ties={"enable": 1, "enough": 0, "oddball": 0},
        latency="It keeps its own time, in ticks.",
    ),
    "guard": Example(
        "Guard one actuator that has no rules of its own.",
        "run reason heartbeat",
        parameters={"actuators": 1},
        ties={"barred": 0},
    ),
    "ping": Example(
        "Measure with two HC-SR04s.",
        "trigger ranges",
        parameters={"sensors": 2, "echo_timeout_s": 0.055},
    ),
    "motor": Example(
        "Ramp to half speed while `run`, from a `guard`, allows.",
        "relay dac_data dac_wr_n",
        ties={"speed": 128},
    ),
    "pwm": Example(
        "Light a lamp for a quarter of the time.",
        "o",
        ties={"duty": 64},
        latency="A new duty waits for the start of the next period.",
    ),
    "pwm_motor": Example(
        "Ramp to half speed while `run`, from a `guard`, allows.", "relay pwm", ties={"speed": 128}
    ),
    "quadrature": Example("Count how far a wheel has turned.", "count"),
    "ks0108": Example(
        "Draw a line along the top of each page.",
        "e rs cs data",
        ties={"raster_pixels": 1},
        latency="A change shows within a frame: 1088 writes, each followed by `busy_s`.",
    ),
    "ssd1306": Example(
        "Draw a line along the top of each page.",
        "sck mosi dc cs_n reset_n",
        ties={"raster_pixels": 1},
        latency="A change shows within a frame: 1024 bytes and the set-up, at `spi_hz`.",
    ),
    "hd44780": Example(
        "Fill the display with `A`.",
        "e rs data",
        ties={"character": ord("A")},
        latency="A change shows within a frame, about 8 ms per display.",
    ),
    "buttons": Example(
        "Strobe for each press of two buttons.",
        "pressed",
        parameters={"count": 2},
        latency="About `settle_s` after the last bounce.",
    ),
    "tune": Example(
        "Play on a strobe.", "speaker", latency="The first note starts in the cycle after `play`."
    ),
    "seven_segment": Example(
        "Show 1234. The leftmost digit is in the low bits.",
        "segment digit",
        ties={"values": 0x4321},
        latency="A digit changes at its next turn, within about 8 ms.",
    ),
    "telemetry": Example(
        "Send the records of one source.",
        "tx dropped",
        parameters={"sources": 1},
        ties={"lost": 0},
        latency="A record waits for the one on the wire, and for all sources with lower numbers.",
    ),
    "ticker": Example(
        "Make the 250 Hz `tick` that other cores take.", "tick", latency="It has no input."
    ),
}
