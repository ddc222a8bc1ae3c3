"""The ways to write a byte in text, and how a line is parted into its stamp and its words."""

import ast
import contextlib
import functools
import re
import string
import warnings
from collections.abc import Callable

from .clock import TIME_OF_DAY, time_of_day
from .layout import number

SYNC_TEXT = re.compile(
    r"(?i)aa|a0|(?<![\d.])(?:(?:1[67]0|-[89]6)(?:\.0+)?|1\.[67]0*e\+0*2)(?![\d.])"
    r"|54\W{0,4}(?:0?x)?2c|\b84\W{1,2}44\b"
)
"""The start of a headset's or a lidar's packet, in any notation."""

_STAMP = re.compile(
    rf"""(?<![\w.:]) (?!(?:\w\w:){{3}}\w\w\b)    # 04:80:02:00 is bytes
    (?: (?P<clock>(?-x:{TIME_OF_DAY})) (?!\d)
      | (?<!\w-) -?\d+
        (?: \.\d+(?:[eE][-+]?\d+)?
          | [eE][-+]\d+(?![-\w])                # 4E-02-00 is bytes
        ) (?![\d.])
      | (?<!\w-) (?<!\d,) (?<!\d,-)             # [0,4,121] is bytes
        -?\d+,\d+(?=[;:\t\]]|",)                # a decimal comma, where commas part no cells
    )""",
    re.VERBOSE,
)
_WORD = re.compile(
    r"""0[xX]\w\w(?=0[xX])                      # 0xAA0xAA
    | \\x\w+
    | (?<!\w)-\d+\b
    | \d+(?:\.\d+(?:[eE][-+]?\d+)?|[eE]\+\d+)
    | \w+
    | [^\x00-\x7f]+                             # a label may touch the first byte
    """,
    re.ASCII | re.VERBOSE,
)
_CELL = re.compile(r'(?:^|,)("(?:[^"]|"")+"|[^,]*)')
# One that does not close is a word too, though it stands for no bytes.
_LITERAL = re.compile(r"""\bb(?:'(?:\\.|[^\\'])*+'?|"(?:\\.|[^\\"])*+"?)|\\x.*""")
_OPEN_LITERAL = re.compile(r"""b(['"])(?:\\x\w\w|\\[^x]|(?!\1)[^\\])*+(?!\1)""")
_RUN_TOGETHER = re.compile(r"(?i)[0-9a-f]{8}|\\x")
_JOINED = re.compile(r"(?i)\b(?:aa|170|-86)([-:,])(?:aa|170|-86|0?4)\b")
_BESIDE_TEXT = re.compile(r"\((0x\w\w)\)")
_COMMENT = re.compile(r"(?:^|\s)(?://|#\s).*")

Notation = Callable[[str], bytes]
"""The bytes that a word stands for, or none."""


@functools.lru_cache(4096)
def hexadecimal(word: str) -> bytes:
    found = re.fullmatch(r"(?i)(?:0x|\\x)?([0-9a-f]|(?:[0-9a-f]{2})+)h?", word)
    return bytes.fromhex(found[1].zfill(2)) if found else b""


def _little_endian(word: str) -> bytes:
    """Plain `hexdump` and `od -x` print 16-bit words."""
    return hexadecimal(word)[::-1] if len(word) == 4 else b""


@functools.lru_cache(4096)
def _decimal(word: str) -> bytes:
    """Java prints its bytes with a sign."""
    is_byte = re.fullmatch(r"-?\d{1,3}", word) and -128 <= int(word) <= 255
    return bytes([int(word) & 0xFF]) if is_byte else b""


def _whole(word: str) -> bytes:
    """NumPy and MATLAB save whole numbers as `170.0` or `1.7e+02`."""
    value = number(word)
    return b"" if value is None or value % 1 else _decimal(str(int(value)))


def _character(cell: str) -> bytes:
    """An analyser that shows text has a number or an escape for what it cannot print."""
    cell = cell[1:-1].replace('""', '"') if len(cell) > 2 and cell[0] == '"' else cell
    named = {"COMMA": ",", "' '": " ", r"\r": "\r", r"\n": "\n", r"\t": "\t", r"\0": "\0"}
    if len(text := named.get(cell, cell)) == 1 and text.isascii():
        return text.encode()
    if cell.startswith("'"):
        return _decimal(cell[1:-1])
    return hexadecimal(cell) if cell.startswith("\\x") else b""


def _literal(word: str) -> bytes:
    """What Python prints for bytes."""
    with warnings.catch_warnings(action="ignore"), contextlib.suppress(SyntaxError, ValueError):
        return ast.literal_eval(word)
    return b""


NOTATIONS = (hexadecimal, _decimal, _little_endian, _character, _literal, _whole)


def holds_bytes(word: str, notation: Notation) -> bool:
    """It stands for bytes, or would but for some damage."""
    return bool(notation(word) or _RUN_TOGETHER.search(word))


def start_of(line: str, size: int) -> str:
    """At most about `size` characters of a line, cut between two bytes."""
    if len(line) <= size:
        return line
    line = line[:size]
    last = max((found.start() for found in _LITERAL.finditer(line)), default=0)
    if literal := _OPEN_LITERAL.match(line, last):
        return line[: literal.end()] + literal[1]
    word = size - len(line.rstrip(string.ascii_letters + string.digits + "\\.+"))
    # Bytes that are run together take two or four characters each.
    return line[: size - (word % 4 if word > size // 2 else word)]


def joiner_of(text: str) -> str:
    """The sign between the bytes of this text, if it is one that stamps have too."""
    return found[1] if (found := _JOINED.search(text)) else ""


def unstamped(line: str, notation: Notation, joiner: str = "") -> tuple[float | None, str]:
    """A line's time, and the line without it. Given their `joiner`, `00:04:59` is bytes."""
    if notation is _whole or not (
        stamp := _STAMP.search(line.partition("b'")[0].partition('b"')[0])
    ):
        return None, line
    if joiner and all(map(notation, stamp[0].split(joiner))):
        return None, line
    time = time_of_day(stamp[0]) if stamp["clock"] else float(stamp[0].replace(",", "."))
    return time, f"{line[: stamp.start()]} {line[stamp.end() :]}"


def words_in(line: str, notation: Notation) -> list[str]:
    if notation in (_character, _literal):
        return (_CELL if notation is _character else _LITERAL).findall(line)
    # An analyser may show each byte twice, as in `y (0x79)`.
    return _BESIDE_TEXT.findall(line) if "(0x" in line else _WORD.findall(_COMMENT.sub("", line))


def stampless_words(line: str, notation: Notation, joiner: str = "") -> list[str]:
    return words_in(unstamped(line, notation, joiner)[1], notation)
