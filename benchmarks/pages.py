"""Rewrites the generated parts of docs/cores.md and docs/wiring.md: `python -m benchmarks.pages`."""

import inspect
import json
import logging
import re
import textwrap
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from amaranth import Shape
from amaranth.lib import data, wiring

from mindgate.boards.catalog import BOARDS, make_platform
from mindgate.boards.pins import assign, default_map
from mindgate.gateware.errors import InputError
from mindgate.gateware.verilog import describe_ports, ports
from mindgate.host.catalog import CORES, summary
from mindgate.host.commands.export import core_defaults, make_core
from mindgate.host.documents import load_settings
from mindgate.host.files import write_text
from mindgate.host.systems import SYSTEMS

from .common import ROOT, table

CLOCK_HZ = 12e6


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
        "Send `U` for ever, which is a square wave at half the baud rate.",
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
    "cyton": Example(
        "Keep the last reading and its channel.",
        "o_payload.value o_payload.channel",
        "o_valid",
        ties=_TAKE,
    ),
    "link_health": Example(
        "Give attention only while it can be believed.",
        "health.attention",
        parameters={"sample_timeout_s": 0.1},
    ),
    "blink": Example(
        "Strobe for each blink, whatever the contact.",
        "i_ready fired",
        parameters={"floor": 64},
        ties={"enable": 1},
    ),
    "blink_merge": Example("Make one strobe of those from two headsets.", "blink"),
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
        latency="A change shows within a frame, about 18 ms a display.",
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


def _documentation(core: type) -> tuple[str, dict[str, list[tuple[str, str]]]]:
    """The prose of a docstring, and the heading and text of each entry of each of its sections."""
    prose, *rest = re.split(r"\n\n(\w+)\n-+\n", inspect.getdoc(core) or "")
    return prose, {
        title: [
            (heading, " ".join(text.split()))
            for heading, text in re.findall(r"^(\S.*)((?:\n .*)*)", body, re.MULTILINE)
        ]
        for title, body in zip(rest[::2], rest[1::2], strict=True)
    }


def _latency(name: str) -> str:
    sentences = re.split(r"(?<=\.) ", " ".join(_documentation(CORES[name])[0].split()))
    counted = " ".join(each for each in sentences if re.search(r"(?<!limit )\bcycles?\b", each))
    if not (latency := EXAMPLES[name].latency or counted):
        raise ValueError(f"{name} has no latency, in its docstring or in its example")
    return latency


@dataclass(frozen=True)
class _Output:
    """What an example gives: bits of a port from `low`, and the same as an Amaranth expression."""

    name: str
    port: str
    shape: Shape
    expression: str
    low: int | None = None


class _Listing:
    """An example in both languages."""

    def __init__(self, name: str) -> None:
        self._name, self._example = name, EXAMPLES[name]
        core = make_core(CORES[name], CLOCK_HZ, dict(self._example.parameters))[0]
        self._shapes = {port: value.shape() for port, value, _ in ports(core)}
        self._inputs = [
            port for port, _, is_input in ports(core) if is_input and port not in self._example.ties
        ]
        self._members: dict[str, tuple[str, wiring.Member]] = {}
        for path, member, _ in core.signature.flatten(core):
            steps = (f"[{step}]" if isinstance(step, int) else f".{step}" for step in path)
            self._members["_".join(map(str, path))] = "core" + "".join(steps), member
        self._outputs = [self._output(each) for each in self._example.gives.split()]

    def _output(self, given: str) -> _Output:
        port, _, part = given.partition(".")
        expression, member = self._members[port]
        if not part:
            name = f"last_{port.removesuffix('_payload')}" if self._example.when else port
            return _Output(name, port, self._shapes[port], expression)
        found = data.Layout.cast(member.shape)[part]
        return _Output(part, port, Shape.cast(found.shape), f"{expression}.{part}", found.offset)

    def amaranth(self) -> str:
        example, core = self._example, CORES[self._name]
        arguments = ["clock_hz=12e6"] * ("clock_hz" in inspect.signature(core).parameters)
        arguments += [f"{key}={value!r}" for key, value in example.parameters.items()]
        drives = {port: port for port in self._inputs} | {
            port: hex(value) if value > 0x3FFF else str(value)
            for port, value in example.ties.items()
        }
        body = [f"m.submodules.{self._name} = core = {core.__name__}({', '.join(arguments)})"]
        body += [f"m.d.comb += {self._members[port][0]}.eq({to})" for port, to in drives.items()]
        if example.when:
            body += [f"{out.name} = Signal.like({out.expression})" for out in self._outputs]
            body += [f"with m.If({self._members[example.when][0]}):"]
            body += [f"    m.d.sync += {out.name}.eq({out.expression})" for out in self._outputs]
        results = (out.name if example.when else out.expression for out in self._outputs)
        body += [f"return {', '.join(results)}"]
        lines = ["from amaranth import Signal"] * bool(example.when)
        lines += [f"from mindgate.gateware import {core.__name__}", "", ""]
        lines += [f"def example({', '.join(['m', *self._inputs])}):"]
        return "\n".join([*lines, *(f"    {line}" for line in body)])

    def verilog(self) -> str:
        def declare(kind: str, shape: Shape, name: str) -> str:
            width = f" [{shape.width - 1}:0]" * (shape.width > 1)
            return f"{kind}{' signed' * shape.signed}{width} {name}"

        def listed(start: str, items: list[str], indent: str) -> str:
            words = " ".join(item.replace(" ", "\0") + "," for item in items)[:-1]
            text = textwrap.fill(f"{start}({words});", 96, subsequent_indent=indent)
            return text.replace("\0", " ")

        example, outputs = self._example, self._outputs
        heading = ["input clk", "input rst"]
        heading += [declare("input", self._shapes[port], port) for port in self._inputs]
        kind = "output reg" if example.when else "output"
        heading += [declare(kind, out.shape, out.name) for out in outputs]
        inner = [out.port for out in outputs if out.name != out.port]
        inner += [example.when] * bool(example.when)
        nets = {port: port for port in ("clk", "rst", *self._inputs)}
        for port, value in example.ties.items():
            nets[port] = f"{self._shapes[port].width}'" + (
                f"h{value:x}" if value > 0x3FFF else f"d{value}"
            )
        nets |= {port: port for port in (*(out.port for out in outputs), *inner)}
        options = "".join(f" --set {key}={value}" for key, value in example.parameters.items())
        lines = [
            f"// mindgate export {self._name}{options}",
            listed("module example", heading, " " * 4),
        ]
        lines += [
            f"  {declare('wire', self._shapes[port], port)};" for port in dict.fromkeys(inner)
        ]
        lines += [listed(f"  {self._name} core", [f".{p}({n})" for p, n in nets.items()], " " * 6)]
        for out in outputs:
            source = out.port
            if out.low is not None:
                high = f"{out.low + out.shape.width - 1}:" * (out.shape.width > 1)
                source += f"[{high}{out.low}]"
            if example.when:
                lines += [f"  always @(posedge clk) if ({example.when}) {out.name} <= {source};"]
            elif out.name != source:
                lines += [f"  assign {out.name} = {source};"]
        return "\n".join([*lines, "endmodule"])


def _cell(text: str) -> str:
    return text.replace("|", r"\|")


def _codes(names: str) -> str:
    return ", ".join(f"`{name}`" for name in names.split(", "))


def _core(name: str) -> str:
    core, example, listing = CORES[name], EXAMPLES[name], _Listing(name)
    prose, sections = _documentation(core)
    parts = [f"### {name}", prose, *[f"Latency: {example.latency}"] * bool(example.latency)]
    if defaults := core_defaults(core):
        parts += [f"Defaults: {', '.join(f'`{key}={value}`' for key, value in defaults.items())}."]
    if parameters := sections.get("Parameters"):
        rows = [(_codes(names), _cell(text)) for names, text in parameters]
        parts += [table(("Parameter", "Meaning"), rows)]
    members = [(*heading.split(" : "), text) for heading, text in sections["Members"]]
    parts += [
        table(
            ("Member", "Kind", "Meaning"),
            [(_codes(names), kind, _cell(text)) for names, kind, text in members],
        ),
        "Verilog ports at the defaults, besides `clk` and `rst`:",
        "\n".join(["```text", *list(describe_ports(make_core(core, CLOCK_HZ, {})[0]))[2:], "```"]),
        f"Example: {example.purpose}",
        f"```python\n{listing.amaranth()}\n```",
        f"```verilog\n{listing.verilog()}\n```",
    ]
    return "\n\n".join(part.strip() for part in parts)


def cores() -> str:
    """An index, and a section for each core that `mindgate export` offers."""
    if odd := CORES.keys() ^ EXAMPLES.keys():
        raise ValueError(f"EXAMPLES and CORES differ in {', '.join(sorted(odd))}")
    index = table(
        ("Core", "Class", "What it is", "Latency"),
        [
            (f"[{n}](#{n})", f"`{c.__name__}`", _cell(summary(c)), _cell(_latency(n)))
            for n, c in CORES.items()
        ],
    )
    return "\n\n".join([index.strip(), *map(_core, CORES)])


def _system_pins(name: str) -> str:
    host = SYSTEMS[name]
    trained = host.trained(None, host.settings_class())
    uses: dict[str, list[str]] = {}
    columns: dict[str, dict[str, str]] = {}
    notes = []
    for board in (board for board in BOARDS.values() if board.free):
        platform = make_platform(board)
        settings = load_settings(host.settings_class, None, board.settings)
        try:
            system = host.design(
                clock_hz=platform.default_clk_frequency, settings=settings, trained=trained
            )
            wires = assign(system.pins, board, platform, default_map(board, platform))
        except InputError as error:
            notes.append(f"- `{board.name}` has no default: {error}.")
            continue
        if own := [
            f"`{k} = {json.dumps(v)}`" for k, v in board.settings.items() if hasattr(settings, k)
        ]:
            notes.append(f"- `{board.name}` defaults to {', '.join(own)}.")
        columns[board.name] = {wire.name: f"{wire.pin} ({wire.package_pin})" for wire in wires}
        for wire in wires:
            direction = {"i": "in", "o": "out", "io": "in/out"}[wire.group.direction]
            uses.setdefault(wire.name, [direction, wire.group.doc])
    # The fullest board gives the order, so that the pins of one part stay together.
    order = dict.fromkeys([*max(columns.values(), key=len, default={}), *uses])
    rows = [
        (f"`{signal}`", *uses[signal], *(pins.get(signal, "") for pins in columns.values()))
        for signal in order
    ]
    pins = table(("Signal", "FPGA", "Connect to", *columns), rows)
    return "\n".join([f"### {name}\n", pins, *notes]).strip()


def pins() -> str:
    """The default pins of each system on each board that has them."""
    return "\n\n".join(map(_system_pins, SYSTEMS))


PAGES: dict[str, Callable[[], str]] = {"cores.md": cores, "wiring.md": pins}
_START = "<!-- `python -m benchmarks.pages` writes everything below this line. -->\n"


def page(name: str) -> str:
    """A page as it should be: its own text down to the marker, and the generated part after it."""
    text = (ROOT / "docs" / name).read_text(encoding="utf-8")
    return f"{text[: text.index(_START)]}{_START}\n{PAGES[name]()}\n"


def main() -> None:
    logging.getLogger("mindgate").setLevel(logging.ERROR)
    for name in PAGES:
        write_text(ROOT / "docs" / name, page(name))


if __name__ == "__main__":
    main()
