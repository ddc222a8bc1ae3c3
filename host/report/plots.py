"""Plotly figures. Plotly reads its labels as a kind of HTML, so all that a user wrote is escaped."""

import html
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from mindgate.protocols.scan import WHOLE_S, Scan
from mindgate.sim.physics.chair import Chair
from mindgate.sim.rigs.base import Event

from .. import trail

_LEGEND_ABOVE = {"orientation": "h", "y": 1.02, "yanchor": "bottom"}
_MOST_RETURNS, _SCAN_REACH_M = 100_000, 2.5


def text(words: object) -> str:
    return html.escape(str(words), quote=False)


def styled(figure: go.Figure, x: str = "", y: str = "", height: int = 420) -> go.Figure:
    figure.update_layout(
        template="simple_white", height=height, margin={"l": 70, "r": 20, "t": 20, "b": 50}
    )
    if x or y:
        figure.update_layout(xaxis_title=x, yaxis_title=y)
    return figure


def lines(series: Mapping[str, Sequence[Any]], x: str, y: str, *, steps: bool = False) -> go.Figure:
    style = {"mode": "lines", "line_shape": "hv" if steps else "linear"}
    traces = [go.Scatter(x=xs, y=ys, name=text(name), **style) for name, (xs, ys) in series.items()]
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


def numbers(training: Mapping[str, Any], key: str, shape: tuple[int, ...]) -> np.ndarray | None:
    """An array that training left in a model file, if it is there and is of this shape."""
    try:
        return np.array(training[key], float).reshape(shape)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None


def _ticks(names: Sequence[str]) -> dict[str, Any]:
    return {"tickvals": list(range(len(names))), "ticktext": list(map(text, names))}


def matrix(counts: np.ndarray, names: Sequence[str]) -> go.Figure:
    figure = go.Figure(
        go.Heatmap(z=counts.tolist(), colorscale="Blues", texttemplate="%{z}", showscale=False)
    )
    styled(figure, "the gateware said", "the truth").update_layout(
        xaxis=_ticks(names), yaxis=_ticks(names)
    )
    return figure.update_yaxes(autorange="reversed")


def confusion(training: Mapping[str, Any], names: Sequence[str]) -> dict[str, go.Figure]:
    """Training's confusion matrix under its heading, if it left one."""
    counts = numbers(training, "confusion", (len(names), len(names)))
    return (
        {}
        if counts is None
        else {"Confusion in training, on what was held out": matrix(counts, names)}
    )


def bars(labels: Sequence[str], heights: Sequence[float], y: str) -> go.Figure:
    return styled(go.Figure(go.Bar(y=heights)), y=y, height=300).update_xaxes(_ticks(labels))


def spectrogram(times: ArrayLike, decibels: np.ndarray) -> go.Figure:
    top = np.percentile(decibels, 99.8)
    heatmap = go.Heatmap(
        x=times, z=decibels, zmin=top - 45, zmax=top, colorscale="Viridis", colorbar_title="dB"
    )
    return styled(go.Figure(heatmap), "s", "Hz", 360)


def weights(along: ArrayLike, names: Sequence[str], rows: ArrayLike, x: str) -> go.Figure:
    figure = styled(
        go.Figure(go.Heatmap(x=along, z=rows, zmid=0, colorscale="RdBu_r")), x, height=320
    )
    return figure.update_yaxes(_ticks(names), autorange="reversed")


def floor_plan(chair: Chair, events: Sequence[Event]) -> go.Figure:
    """The page's slider moves the last trace, the chair. `meta` has its poses (time, x, y, heading)
    and its outline (metres ahead and to the left)."""
    figure = go.Figure()
    for drop in chair.room.drops:
        x, y = drop.T
        figure.add_scatter(x=x, y=y, mode="lines", name="drop", fill="toself", line_color="#f2cf8d")
    for kind, solid in trail.solid(chair.room).items():
        # A point that is no number lifts the pen.
        x, y = np.vstack([part for line in solid for part in (line, [np.nan] * 2)]).T
        style = {"line_color": trail.SOLID_COLOURS[kind], "showlegend": kind != "wall"}
        figure.add_scatter(x=x, y=y, mode="lines", name=kind, **style)
    for kind, line in trail.lines(chair).items():
        x, y = line.T.round(3)
        figure.add_scatter(x=x, y=y, mode="lines", name=kind, line_color=trail.COLOURS[kind])
    ends = trail.ends(events)
    x, y, _ = trail.poses_at(chair, [time for time, _ in ends]).T
    reasons = [f"{time:.1f} s: {cause}" for time, cause in ends]
    figure.add_scatter(
        x=x, y=y, mode="markers", name="stops", hovertext=reasons, marker_color="grey"
    )
    if chair.touches:
        times, _, x, y, parts = zip(*chair.touches, strict=True)
        said = [f"{time:.1f} s: {part}" for time, part in zip(times, parts, strict=True)]
        cross = {"symbol": "x", "color": "red", "size": 12}
        figure.add_scatter(x=x, y=y, mode="markers", name="contact", hovertext=said, marker=cross)
    figure.add_scatter(x=[], y=[], mode="lines", name="chair", line_color=trail.CHAIR_COLOUR)
    outline = trail.figure(chair).round(3).tolist()
    figure.update_layout(meta={"poses": np.round(chair.path, 3).tolist(), "outline": outline})
    figure.update_layout(legend=_LEGEND_ABOVE)
    return (
        styled(figure, "m", "m", 400).update_yaxes(scaleanchor="x").update_xaxes(constrain="domain")
    )


def scan_view(chair: Chair | None, scan: Scan) -> go.Figure:
    """The page's slider fills the first traces, one for each lidar. `meta` has the returns of each
    in the room (milliseconds, and x and y in millimetres), and the chair's poses."""
    figure, returns, every = go.Figure(), [], 1
    for lidar, (name, colour) in enumerate(trail.SCAN_COLOURS.items()):
        marker = {"color": colour, "size": 4}
        figure.add_scatter(x=[], y=[], mode="markers", name=f"{name} lidar", marker=marker)
        returns.append(np.column_stack(trail.scanned(chair, scan, lidar)))
        every = max(every, math.ceil(len(returns[-1]) / _MOST_RETURNS))
    ahead, left = scan.corners.T
    figure.add_scatter(
        x=-left, y=ahead, mode="lines", name="outline", line_color=trail.CHAIR_COLOUR
    )
    # A long ride keeps only some of its scans, each of them whole.
    kept = (rows[rows[:, 0] // WHOLE_S % every == 0] for rows in returns)
    figure.update_layout(
        meta={
            "returns": [np.rint(1000 * rows.T).astype(int).tolist() for rows in kept],
            "lasts": WHOLE_S * every,
            "poses": np.round(chair.path, 3).tolist() if chair else [[0, 0, 0, 0]],
        }
    )
    reach = {"range": [-_SCAN_REACH_M, _SCAN_REACH_M], "constrain": "domain"}
    styled(figure, "m to the right", "m ahead", 400).update_layout(legend=_LEGEND_ABOVE)
    return figure.update_xaxes(reach).update_yaxes(reach, scaleanchor="x")
