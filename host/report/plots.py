"""Plotly figures. Plotly reads its labels as a kind of HTML, so all that a user wrote is escaped."""

import html
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from mindgate.sim.rigs.base import Event
from mindgate.sim.world.chair import Chair


def text(words: object) -> str:
    return html.escape(str(words), quote=False)


def styled(figure: go.Figure, x: str = "", y: str = "", height: int = 420) -> go.Figure:
    figure.update_layout(
        template="simple_white", height=height, margin={"l": 70, "r": 20, "t": 20, "b": 50}
    )
    if x or y:
        figure.update_layout(xaxis_title=x, yaxis_title=y)
    return figure


def lines(series: Mapping[str, tuple[ArrayLike, ArrayLike]], x: str, y: str) -> go.Figure:
    traces = [
        go.Scatter(x=xs, y=ys, name=text(name), mode="lines") for name, (xs, ys) in series.items()
    ]
    return styled(go.Figure(traces), x, y, 320)


def scatter(groups: Mapping[str, Sequence[Any]], seen: Sequence[Any], x: str, y: str) -> go.Figure:
    """The points of each class, and those of this run."""
    figure = go.Figure()
    for name, points in groups.items():
        xs, ys = np.reshape(points, (-1, 2)).T
        figure.add_scatter(x=xs, y=ys, name=text(name), mode="markers", marker_size=9)
    if len(seen):
        xs, ys = np.transpose(seen)
        marker = {"symbol": "x-thin-open", "color": "black", "size": 11}
        figure.add_scatter(x=xs, y=ys, name="this run", mode="markers", marker=marker)
    return styled(figure, x, y)


def confusion(training: Mapping[str, Any], names: Sequence[str]) -> dict[str, go.Figure]:
    """The confusion matrix under its heading, if training left one that fits the names."""
    try:
        counts = np.array(training["confusion"], int).reshape(len(names), len(names))
    except (KeyError, TypeError, ValueError, OverflowError):
        return {}
    figure = go.Figure(
        go.Heatmap(z=counts.tolist(), colorscale="Blues", texttemplate="%{z}", showscale=False)
    )
    ticks = {"tickvals": list(range(len(names))), "ticktext": list(map(text, names))}
    styled(figure, "the gateware said", "the truth").update_layout(xaxis=ticks, yaxis=ticks)
    return {
        "Confusion in training, on what was held out": figure.update_yaxes(autorange="reversed")
    }


def floor_plan(chair: Chair, events: Sequence[Event]) -> go.Figure:
    """The page moves the last trace, the chair, with its slider."""
    figure = go.Figure()
    for wall in chair.room.walls:
        figure.add_scatter(
            x=wall[:, 0], y=wall[:, 1], mode="lines", line_color="black", showlegend=False
        )
    times, x, y, _ = np.array(chair.path).T
    figure.add_scatter(x=x, y=y, mode="lines", name="path", line_color="#1f68ac")
    ends = [event for event in events if event["kind"] in ("stop", "collision")]
    at = [event["t"] for event in ends]
    reasons = [f"{event['t']:.1f} s: {event.get('reason', 'collision')}" for event in ends]
    figure.add_scatter(
        x=np.interp(at, times, x),
        y=np.interp(at, times, y),
        mode="markers",
        name="stops",
        hovertext=reasons,
    )
    figure.add_scatter(x=[], y=[], mode="lines", name="chair", fill="toself", line_color="#2a8a3e")
    return styled(figure, "m", "m", 520).update_yaxes(scaleanchor="x")
