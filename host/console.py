"""What the commands print. Results go to standard output, and all else to standard error."""

import contextlib
import json
import logging
import sys
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from rich.console import Console
from rich.progress import BarColumn, Progress, TextColumn, TimeElapsedColumn, TimeRemainingColumn

from .warned import with_warnings

_LOG_EVERY_S = 10
_log = logging.getLogger(__name__)


def print_json(result: dict[str, object]) -> None:
    print(json.dumps(with_warnings(result)))


def describe(values: Mapping[str, object]) -> str:
    """The details of an event or a summary, in words."""
    return ", ".join(
        f"{key}: {'unknown' if value is None else value}"
        for key, value in values.items()
        if key not in ("t", "kind")
    )


def print_table(rows: Iterable[Sequence[object]], heading: Sequence[str] = ()) -> None:
    table = [[str(cell) for cell in row] for row in ([heading] if heading else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    for row in table:
        print("  " + "  ".join(map(str.ljust, row, widths)).rstrip())


def _logger(label: str, total: float | None, seconds: bool) -> Callable[[float], None]:
    due = time.monotonic() + _LOG_EVERY_S

    def log(done: float) -> None:
        nonlocal due
        if time.monotonic() >= due:
            due = time.monotonic() + _LOG_EVERY_S
            amount = f"{done:.0f} s" if seconds or not total else f"{100 * done / total:.0f} %"
            _log.info("%s: %s so far.", label, amount)

    return log


@contextlib.contextmanager
def progress_bar(
    label: str, total: float | None, *, seconds: bool = True
) -> Iterator[Callable[[float], None]]:
    """A function to call with how much is done. Where no bar can show, long work is logged."""
    console = Console(file=sys.stderr)
    if not console.is_interactive:
        yield _logger(label, total, seconds)
        return
    columns = (
        TextColumn(label),
        BarColumn(),
        TextColumn("{task.completed:.0f} s" if seconds else "{task.percentage:.0f} %"),
        TimeRemainingColumn() if total else TimeElapsedColumn(),
    )
    with Progress(*columns, console=console, transient=True, redirect_stdout=False) as progress:
        task = progress.add_task(label, total=total)
        yield lambda done: progress.update(task, completed=done)
