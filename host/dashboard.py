"""The terminal of `monitor` and `play`: a line for each event, over a table of the latest values."""

import contextlib
import sys
from collections.abc import Iterator
from typing import Any

from rich.console import Console, Group, RenderableType
from rich.live import Live
from rich.table import Table
from rich.text import Text

from .console import describe

_SIDE_BY_SIDE_COLUMNS = 110


def _table(facts: dict[str, Any]) -> Table:
    table = Table.grid(padding=(0, 2))
    table.add_column(no_wrap=True)
    for name, value in facts.items():
        table.add_row(Text(name, "bold"), Text(str(value)))
    return table


class Dashboard:
    """With `quiet` it keeps to standard error. `events` are all that it has shown."""

    def __init__(self, *, quiet: bool) -> None:
        self._console = Console(file=sys.stderr if quiet else sys.stdout)
        self._live = Live(
            Text("Listening..."), console=self._console, transient=True, refresh_per_second=12
        )
        self.events: list[dict[str, Any]] = []

    @contextlib.contextmanager
    def live(self) -> Iterator[None]:
        with self._live:
            yield

    def _page(self, facts: dict[str, Any], picture: RenderableType | None) -> RenderableType:
        if picture is None:
            return _table(facts)
        if self._console.width < _SIDE_BY_SIDE_COLUMNS:
            return Group(_table(facts), picture)
        page = Table.grid(padding=(0, 2))
        page.add_column(no_wrap=True)
        page.add_row(picture, _table(facts))
        return page

    def show(
        self,
        events: list[dict[str, Any]],
        facts: dict[str, Any],
        picture: RenderableType | None = None,
    ) -> None:
        self.events += events
        for event in events:
            self._console.print(Text(f"{event['t']:8.2f} s  {event['kind']}  {describe(event)}"))
        self._live.update(self._page(facts, picture))

    def bell(self) -> None:
        self._console.bell()

    def print(self, facts: dict[str, Any], picture: RenderableType | None = None) -> None:
        self._console.print(self._page(facts, picture))
