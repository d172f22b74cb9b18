"""The common charts, as Plotly figure dicts. Plain dicts spare each job Plotly's slow validation."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Figure: TypeAlias = dict[str, Any]

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9", "#6b7280", "#8c6d1f", "#111827")
_BANDS = (("q01", "q99", "98%", 0.12), ("q05", "q95", "90%", 0.2), ("q25", "q75", "50%", 0.32))


def fan(
    x: Any,
    bands: pd.DataFrame,
    x_title: str,
    y_title: str,
    overlay: Mapping[str, Any] | None = None,
) -> Figure:
    """Bands from whichever of the columns `q01` to `q99` there are, `mean` or `q50`, and `overlay` lines."""
    x, traces = axis_values(x), []
    for low, high, name, opacity in _BANDS:
        if low in bands and high in bands:
            edge = {"type": "scatter", "mode": "lines", "x": x, "line": {"width": 0}, "legendgroup": name}
            fill = {"fill": "tonexty", "fillcolor": f"rgba(0,114,178,{opacity})"}
            traces.append(edge | {"y": bands[low].to_numpy(), "name": f"{name} band", "showlegend": False})
            traces.append(edge | fill | {"y": bands[high].to_numpy(), "name": f"{name} band"})
    centre = {"Expected": bands["mean"]} if "mean" in bands else {"Median": bands["q50"]}
    traces += lines(x, centre | dict(overlay or {}), x_title, y_title)["data"]
    return figure(traces, x_title, y_title, hovermode="x unified")


def lines(x: Any, series: Mapping[str, Any], x_title: str, y_title: str, markers: bool = False) -> Figure:
    x = axis_values(x)
    mode = "lines+markers" if markers or len(x) == 1 else "lines"
    traces = [
        {"type": "scatter", "mode": mode, "x": x, "y": np.asarray(y, dtype=float), "name": name}
        | {"line": {"color": COLOURS[position % len(COLOURS)], "width": 1.8}}
        for position, (name, y) in enumerate(series.items())
    ]
    return figure(traces, x_title, y_title, showlegend=len(series) > 1)


def bars(
    labels: Sequence[Any] | pd.Series | pd.Index,
    series: Mapping[str, Any],
    label_title: str,
    value_title: str,
    horizontal: bool = False,
    stacked: bool = False,
) -> Figure:
    along, across = ("y", "x") if horizontal else ("x", "y")
    names = [str(label) for label in labels]
    traces = [
        {"type": "bar", "name": name, along: names, across: np.asarray(values, dtype=float)}
        | {"orientation": "h" if horizontal else "v"}
        for name, values in series.items()
    ]
    titles = (value_title, label_title) if horizontal else (label_title, value_title)
    chart = figure(traces, *titles, barmode="relative" if stacked else "group", showlegend=len(series) > 1)
    chart["layout"][f"{along}axis"]["type"] = "category"  # ids such as 007 are not numbers
    if horizontal:
        chart["layout"]["yaxis"] |= {"autorange": "reversed", "dtick": 1}
        chart["layout"]["height"] = max(260, 120 + 24 * len(names))
    return chart


def heatmap(
    x: Any, y: Any, z: Any, x_title: str, y_title: str, z_title: str, diverging: bool = False
) -> Figure:
    """`z` is [y, x]. A diverging scale is white at zero."""
    scale = {"colorscale": "RdBu", "zmid": 0} if diverging else {"colorscale": "Viridis"}
    trace = {"type": "heatmap", "x": axis_values(x), "y": axis_values(y), "z": np.asarray(z, dtype=float)}
    colour_bar = {"colorbar": {"title": {"text": z_title, "side": "right"}, "thickness": 12}}
    return figure([trace | scale | colour_bar], x_title, y_title)


def histogram(
    series: Mapping[str, Any],
    x_title: str,
    y_title: str = "Share of cases (%)",
    bins: int = 40,
    marks: Mapping[str, float] | None = None,
) -> Figure:
    """Binned here, so the page holds counts rather than values. `marks` are named vertical lines."""
    finite = {name: np.asarray(values)[np.isfinite(values)] for name, values in series.items()}
    edges = np.histogram_bin_edges(np.concatenate(list(finite.values())).astype(float), bins)
    traces = [
        {"type": "bar", "name": name, "x": (edges[1:] + edges[:-1]) / 2, "opacity": 0.7}
        | {"y": 100 * np.histogram(values, edges)[0] / max(len(values), 1)}
        for name, values in finite.items()
    ]
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"dash": "dot", "width": 1.5}}
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return figure(
        traces,
        x_title,
        y_title,
        barmode="overlay",
        bargap=0.04,
        showlegend=len(series) > 1,
        shapes=[rule | {"x0": at, "x1": at} for at in (marks or {}).values()],
        annotations=[label | {"x": at, "text": name} for name, at in (marks or {}).items()],
    )


def figure(traces: list[dict[str, Any]], x_title: str, y_title: str, **layout: Any) -> Figure:
    """Any traces, with labelled axes."""
    axes = {"xaxis": {"title": {"text": x_title}}, "yaxis": {"title": {"text": y_title}}}
    return {"data": traces, "layout": axes | layout}


def axis_values(values: Any) -> Any:
    """Positions on an axis. Tz-aware times show as the wall clock of their own zone."""
    index = pd.Index(values)
    if isinstance(index, pd.DatetimeIndex):
        wall = index.tz_localize(None)
        return np.datetime_as_string(wall.to_numpy(), "D" if wall.is_normalized else "m").tolist()
    return index.to_numpy() if index.dtype.kind in "iuf" else [str(value) for value in index]
