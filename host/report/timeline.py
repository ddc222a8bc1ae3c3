"""Everything that the telemetry said, against time."""

import collections
import itertools
from collections.abc import Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import NDArray
from plotly.colors import qualitative
from plotly.subplots import make_subplots

from mindgate.gateware import Health, Range
from mindgate.gateware.io.telemetry import Kind
from mindgate.gateware.parts.reporter import State
from mindgate.protocols.fields import field_of
from mindgate.protocols.telemetry import Records
from mindgate.sim.rigs.base import Event

from ..console import describe
from .plots import styled, text

_MOST_POINTS = 60_000
_LEGEND_PIXELS = 36
_NO_READING = -2
"""Stands for a range finder that has a fault or has not been read yet. It is drawn as a gap."""
_MARKS = {
    "blink": "circle",
    "cue": "triangle-up",
    "identified": "star",
    "selected": "star",
    "classified": "star",
}


class Series:
    """Points in bounded memory. Past the bound, each stretch of time keeps its least and its most."""

    def __init__(self) -> None:
        self._pieces: list[NDArray[np.float64]] = [np.zeros((2, 0))]
        self._count = 0

    def add(self, times: NDArray[Any], values: NDArray[Any]) -> None:
        self._pieces.append(np.array([times, values], float))
        self._count += len(times)
        if self._count > 4 * _MOST_POINTS or len(self._pieces) > 2000:
            self._pieces = [
                self.points() if self._count > 4 * _MOST_POINTS else np.hstack(self._pieces)
            ]
            self._count = self._pieces[0].shape[1]

    def points(self) -> NDArray[np.float64]:
        points = np.hstack(self._pieces)
        if points.shape[1] <= _MOST_POINTS:
            return points
        times, values = points
        stretch = (times / times[-1] * (_MOST_POINTS // 2 - 1)).astype(int)
        order = np.lexsort((values, stretch))
        firsts = np.flatnonzero(np.diff(stretch[order], prepend=-1))
        return points[:, np.unique(order[[*firsts, *(firsts - 1)]])]


def _give_each_panel_a_legend(figure: go.Figure) -> None:
    """Each legend is a row above its panel, and each panel's colours start again."""
    for number, axis in enumerate(figure.select_yaxes(), 1):
        suffix = str(number) if number > 1 else ""
        traces = [trace for trace in figure.data if trace.yaxis == f"y{suffix}"]
        for trace, colour in zip(traces, itertools.cycle(qualitative.D3)):
            trace.update(legend=f"legend{suffix}", line_color=colour, showlegend=True)
            trace.marker.color = trace.marker.color or colour
        place = {"x": 0, "xanchor": "left", "y": axis.domain[1], "yanchor": "bottom"}
        figure.layout[f"legend{suffix}"] = {"orientation": "h", "bgcolor": "rgba(0,0,0,0)", **place}


class Timeline:
    """Feed it records as they come. `phases` name the values of the system's state.

    With `lanes`, each of the two state records is a lane with one actuator.
    """

    def __init__(
        self, phases: dict[int, str], actuators: Sequence[str], *, lanes: bool = False
    ) -> None:
        self._phases, self._actuators, self._lanes = phases, actuators, lanes
        self._series: dict[tuple[str, str], Series] = collections.defaultdict(Series)
        self._last: dict[tuple[str, str], float] = {}
        self.samples = collections.Counter[int]()
        self.poor_signal: dict[int, collections.Counter[bool]] = collections.defaultdict(
            collections.Counter
        )
        self.latest: dict[int, int] = {}
        self.longest_gap: dict[int, float] = {}
        self._sample_time: dict[int, float] = {}

    def _add_changes(self, row: str, name: str, times: NDArray[Any], values: NDArray[Any]) -> None:
        if len(values):
            changed = np.diff(values, prepend=self._last.get((row, name), -1)) != 0
            self._series[row, name].add(times[changed], values[changed])
            self._last[row, name] = values[-1]

    def feed(self, records: Records) -> None:
        self.latest |= dict(zip(records.kinds.tolist(), records.values.tolist(), strict=True))
        for headset in (0, 1):
            self._feed_headset(records, headset)
        for kind, names in (
            (Kind.RANGES_FRONT, ("front left", "front right")),
            (Kind.RANGES_SIDE, ("left side", "right side")),
        ):
            times, values = records.of(kind)
            for shift, name in zip((0, 10), names, strict=True):
                cm, fault = (field_of(Range, values >> shift, each) for each in ("cm", "fault"))
                self._add_changes("range, cm", name, times, np.where(fault, _NO_READING, cm))
        for index, kind in enumerate((Kind.STATE, Kind.SECOND_STATE)):
            times, values = records.of(kind)
            if self._phases:
                self._add_changes(
                    "state",
                    f"state {index + 1}" if self._lanes else "state",
                    times,
                    field_of(State, values, "phase"),
                )
            run, level = field_of(State, values, "run"), field_of(State, values, "level")
            for bit, name in enumerate([f"lane {index + 1}"] if self._lanes else self._actuators):
                # A relay with no speed behind it counts as 1.
                self._add_changes("motor", name, times, (run >> bit & 1) * np.maximum(level, 1))
        if (stimuli := records.of(Kind.STIMULUS))[0].size:
            self._series["stimulus", "stimulus"].add(*stimuli)

    def _feed_headset(self, records: Records, headset: int) -> None:
        (times, values), rate = records.of(Kind.SAMPLE_0 + headset), 512
        values = values.astype(np.int16).astype(np.int64)
        if headset == 0 and (first_channel := records.of(Kind.CHANNEL_0))[0].size:
            times, values, rate = first_channel[0], first_channel[1] << 40 >> 40, 250
        if len(times):
            before = self._sample_time.get(headset, -1 / rate)
            self.longest_gap[headset] = max(
                self.longest_gap.get(headset, 0), np.diff(times, prepend=before).max()
            )
            # Records are stamped coarsely: spread the samples at the rate that they were taken.
            steps = np.arange(1, len(times) + 1) / rate
            spread = np.maximum.accumulate(np.maximum(times - steps, before)) + steps
            spread = np.maximum.accumulate(np.minimum(spread, times + 0.1).clip(before))
            self._sample_time[headset] = spread[-1]
            self.samples[headset] += len(times)
            self._series["signal, counts", f"signal {headset + 1}"].add(spread, values)
        times, values = records.of(Kind.STATUS_0 + headset)
        if len(times):
            self.poor_signal[headset].update((field_of(Health, values, "poor_signal") > 0).tolist())
        for row, name in (
            ("attention", "attention"),
            ("attention", "meditation"),
            ("poor signal", "poor_signal"),
        ):
            self._add_changes(
                row,
                f"{name.replace('_', ' ')} {headset + 1}",
                times,
                field_of(Health, values, name),
            )

    def figure(self, events: Sequence[Event], end_s: float) -> go.Figure:
        order = (
            "signal, counts",
            "stimulus",
            "events",
            "attention",
            "poor signal",
            "state",
            "range, cm",
            "motor",
            "stops",
        )
        marked = [event for event in events if event["kind"] in _MARKS]
        stops = [event for event in events if event["kind"] == "stop"]
        reasons = [event["reason"].replace("_", " ") for event in stops]
        present = {row for row, _ in self._series}
        present |= {row for row, found in (("events", marked), ("stops", stops)) if found}
        rows = [row for row in order if row in present] or ["events"]
        shares = {"signal, counts": 2, "state": 1.6, "events": 0.6}
        shares["stops"] = 0.2 + 0.25 * len(set(reasons))
        heights = [shares.get(row, 1) for row in rows]
        height = 90 * sum(heights) + _LEGEND_PIXELS * len(rows)
        figure = make_subplots(
            len(rows),
            1,
            shared_xaxes=True,
            vertical_spacing=_LEGEND_PIXELS / height,
            row_heights=heights,
        )
        for (row, name), series in sorted(
            self._series.items(), key=lambda item: order.index(item[0][0])
        ):
            times, values = series.points().astype(np.float32)
            line: dict[str, object] = {"width": 1}
            if row not in ("signal, counts", "stimulus"):
                times, values = np.append(times, end_s), np.append(values, values[-1])
                values = np.where(values == _NO_READING, np.nan, values)
                # Dotted, or the second headset would hide the first wherever they agree.
                line = {"width": 1.5, "shape": "hv", "dash": "dot" if name[-1] == "2" else "solid"}
            figure.add_scatter(
                x=times,
                y=values,
                name=name,
                mode="markers" if row == "stimulus" else "lines",
                marker_size=3,
                line=line,
                row=rows.index(row) + 1,
                col=1,
            )
        for kind in dict.fromkeys(event["kind"] for event in marked):
            mine = [event for event in marked if event["kind"] == kind]
            figure.add_scatter(
                x=[event["t"] for event in mine],
                y=[kind] * len(mine),
                name=kind,
                mode="markers",
                marker_symbol=_MARKS[kind],
                hovertext=[text(describe(event)) for event in mine],
                row=rows.index("events") + 1,
                col=1,
            )
        if stops:
            # Each reason has a line of its own, so no two labels can meet.
            figure.add_scatter(
                x=[event["t"] for event in stops],
                y=reasons,
                name="stop",
                mode="markers",
                marker={"symbol": "square", "color": "#c0392b"},
                row=rows.index("stops") + 1,
                col=1,
            )
        _give_each_panel_a_legend(figure)
        for number, row in enumerate(rows, 1):
            figure.update_yaxes(
                title_text=row if row not in ("events", "state", "stops") else "",
                fixedrange=True,
                row=number,
            )
            if row == "poor signal":
                figure.update_yaxes(range=[-10, 210], row=number)
            if row == "motor":
                figure.update_yaxes(rangemode="nonnegative", row=number)
            if row == "state":
                figure.update_yaxes(
                    tickvals=list(self._phases), ticktext=list(self._phases.values()), row=number
                )
        figure.update_xaxes(range=[0, end_s]).update_xaxes(title_text="time, s", row=len(rows))
        return styled(figure, height=round(50 + height)).update_layout(margin_t=_LEGEND_PIXELS)
