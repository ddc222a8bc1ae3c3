"""Every kind of file that the reader knows: how it is recognised, and what reads it."""

import dataclasses
import re
from collections.abc import Callable
from typing import NoReturn

from mindgate.gateware.errors import InputError

from . import (
    bci2000,
    dumps,
    edf,
    foreign,
    laboratory,
    matlab,
    neurosky,
    numpy_files,
    openbci,
    packets,
    readings,
    rows,
    table,
    telemetry,
    wav,
    workbook,
)
from .capture import Capture
from .convert import MICROVOLTS
from .lidar import LidarCapture, is_lidar
from .model import Signals
from .source import Source

Content = list[Capture] | Signals
"""The bytes of each serial line in a file, or its channels."""


def _starts(pattern: bytes) -> Callable[[Source], object]:
    return lambda source: re.match(pattern, source.head)


def _has_line(pattern: str) -> Callable[[Source], object]:
    return lambda source: re.search(pattern, "\n".join(source.first_lines[:50]), re.MULTILINE)


def _refuse(
    what: str, find: Callable[[Source], object] = lambda source: ""
) -> Callable[[Source], NoReturn]:
    """What `find` gives goes in place of `{}`."""

    def refuse(source: Source) -> NoReturn:
        raise InputError(f"it is {what.format(find(source))}")

    return refuse


def _read_workbook(source: Source) -> Content:
    return _read_as(_TEXT, dataclasses.replace(source, converted=workbook.sheet(source)))


_Formats = tuple[tuple[Callable[[Source], object], Callable[[Source], Content]], ...]

# The first row that recognises a file reads it.
_TEXT: _Formats = (
    (_has_line(r"\A\W*Brain ?Vision .*Header File"), laboratory.read_brainvision),
    (
        _has_line(r"\A\W*Brain ?Vision .*Marker File"),
        _refuse("BrainVision markers: give the .vhdr"),
    ),
    (_has_line(r'^\s*\{\s*"|\A\s*\[?\s*\{\s*"[^"]*"\s*:'), neurosky.read_json),
    (_has_line(f"^{neurosky.LOG_LINE}"), neurosky.read_data_log),
    (_has_line(f"^{openbci.CARD_ROW}"), openbci.read_card),
    (readings.find_reading, dumps.read),
    (dumps.looks_like_bytes, _refuse(f"a list of bytes that {packets.NO_PACKET}")),
    (table.looks_like_settings, _refuse("a header or a list of settings, with no samples")),
    (rows.are_in_rows, rows.read),
    (lambda source: True, table.read),
)
_FORMATS: _Formats = (
    (
        lambda source: source.path.is_dir() and laboratory.kind_by_name(source),
        laboratory.read_by_name,
    ),
    (lambda source: not source.head, _refuse("empty")),
    (_starts(rb"(BCI2000V= *\S+ +)?HeaderLen= *\d+ +SourceCh="), bci2000.read),
    (_starts(rb"(?s)(RIFF|RIFX|RF64)....WAVE"), wav.read),
    (_starts(rb"(0       |\xffBIOSEMI)(?!.{0,247}\n)"), edf.read),
    (_starts(rb"XDF:"), laboratory.read_xdf),
    (_starts(rb"\0\0\0\x64\0\0\0\x1f"), laboratory.read_as("FIF")),
    (_starts(rb"GDF \d\.\d"), laboratory.read_as("GDF")),
    (
        _starts(rb"(EEG-[12]\d00|QI-403)[A-C] V0"),
        laboratory.read_as("Nihon Kohden", "read_raw_nihon"),
    ),
    (_starts(rb"\0\0\0[\x02-\x07]\x07[\xc6-\xff]\0"), laboratory.read_as("EGI")),
    (_starts(numpy_files.MAGIC), numpy_files.read_array),
    (numpy_files.is_archive, numpy_files.read_archive),
    (workbook.is_workbook, _read_workbook),
    (laboratory.is_eeglab, laboratory.read_eeglab),
    (
        laboratory.header_beside,
        _refuse("only the data of a recording: give its {}", laboratory.header_beside),
    ),
    (laboratory.kind_by_name, laboratory.read_by_name),
    (foreign.what_it_is, _refuse("{}", foreign.what_it_is)),
    (matlab.is_matlab, matlab.read),
    (lambda source: not source.encoding and telemetry.is_telemetry(source.head), telemetry.read),
    (
        foreign.damaged_line,
        _refuse("text with a control character in line {}: remove it", foreign.damaged_line),
    ),
    (lambda source: not source.encoding, packets.read_binary),
    *_TEXT,
)


def _read_as(formats: _Formats, source: Source) -> Content:
    return next(read for recognises, read in formats if recognises(source))(source)


def read(source: Source) -> Content | LidarCapture:
    """What a file holds. Bytes are then read as the packets in them, whatever their format was."""
    content = _read_as(_FORMATS, source)
    if source.hints.arrays and not getattr(content, "from_arrays", False):
        source.notices.append("ignored --array: it is not a file of named arrays")
    if isinstance(content, Signals):
        if not source.hints.unit and content.unit not in (None, *MICROVOLTS):
            raise InputError(
                f"the unit of {content.names[0]} is {content.unit}, which is not a voltage"
            )
        return content
    if is_lidar(head := packets.head_of(content[0])):
        return LidarCapture(content[0])
    if packets.is_cyton(head):
        return openbci.read_packets(content[0], source)
    return [packets.headset_stream(each, source) for each in content]
