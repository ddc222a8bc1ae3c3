"""A recording in text, which may be gigabytes long."""

import itertools
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from mindgate.gateware.errors import InputError
from mindgate.gateware.headset.thinkgear import SAMPLE_HZ

from ..files import read_lines
from .model import LONGEST_S, LOWEST_HZ, require_length

_LARGEST_BYTES = 2 << 30
_HEAD_LINES = 3000
_BLOCK_CHARACTERS = 1 << 20
# A search counts a few things that the reader will skip, such as a header.
_CERTAIN = 0.99


class Text:
    """`progress` is given the part of the file that `lines` has read."""

    def __init__(self, path: Path, encoding: str, progress: Callable[[float], None]) -> None:
        self._path, self._encoding, self._progress = path, encoding, progress
        self._size = path.stat().st_size
        if self._size > _LARGEST_BYTES:
            raise InputError(
                f"it is over the limit of 2 GB, or {LONGEST_S // 3600} hours: split it"
            )
        first = itertools.islice(read_lines(path, encoding), _HEAD_LINES)
        self.head = [line[:4096] for _, line in first]

    def lines(self) -> Iterator[tuple[int, str]]:
        return read_lines(
            self._path, self._encoding, lambda done: self._progress(done / self._size)
        )

    def refuse_if_long(
        self, sample: str, rate_of: Callable[[int, str], float | None] = lambda count, end: None
    ) -> None:
        """Refuse in seconds what would take minutes to read, by counting the matches of `sample`.

        `rate_of` is given that count and the last characters of the file.
        """
        if self._size < 2 * LOWEST_HZ * LONGEST_S:
            return
        pattern, count, end = re.compile(sample), 0, ""
        with self._path.open(encoding=self._encoding, errors="replace") as file:
            while block := file.read(_BLOCK_CHARACTERS):
                count, end = count + len(pattern.findall(block)), (end + block)[-4096:]
        require_length(_CERTAIN * count / (rate_of(count, end) or SAMPLE_HZ))
