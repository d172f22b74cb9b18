"""Every kind of chart, as a Plotly figure dict. Plain dicts spare each job Plotly's slow validation."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from loadfolio.arrays import Floats
from loadfolio.reports import words
from loadfolio.reports.words import Unit
from loadfolio.units import HOURS_PER_DAY

Figure: TypeAlias = dict[str, Any]
_Part: TypeAlias = dict[str, Any]  # a trace, an axis or any other part of a figure

# First come Okabe and Ito's colours, which colour-blind readers can tell apart.
_BLUE, _RED, _GREY = "#0072b2", "#d55e00", "#6b7280"
_COLOURS = [_BLUE, _RED, "#009e73", "#e69f00", "#cc79a7", "#56b4e9"]
_COLOURS += [_GREY, "#8c6d1f", "#111827", "#7c3aed", "#84cc16", "#f0a3a3"]
_BANDS = (("q01", "q99", "98% band", 0.12), ("q05", "q95", "90% band", 0.2), ("q25", "q75", "50% band", 0.32))
_COLD_TO_WARM = ["#08306b", _BLUE, "#56b4e9", "#e69f00", _RED]
_LOG_TICKS = [step * 10**power for power in range(-1, 6) for step in (1, 2, 5)]
_MOST_BINS = 40
_BAR_PX, _CELL_PX = 24, 17  # the height of a row, in a chart that has one for each label

_AXIS_LOOK = {
    "automargin": True,
    "exponentformat": "none",
    "separatethousands": True,
    "gridcolor": "#e8ebef",
    "zerolinecolor": "#c3cad3",
    "title": {"standoff": 10},
    "ticks": "outside",
    "tickcolor": "#c3cad3",
    "ticklen": 4,
}
_LOOK = {
    "colorway": _COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2933"},
    "margin": {"l": 60, "r": 20, "t": 30, "b": 50},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "xaxis": _AXIS_LOOK,
    "yaxis": _AXIS_LOOK | {"hoverformat": ",.4~r"},
}
_NAMES = {"type": "category"}  # ids such as 007 are not numbers
_TOP_DOWN = _NAMES | {"autorange": "reversed", "dtick": 1}


@dataclass(frozen=True)
class Axis:
    """What an axis shows. The chart converts its values to `unit`, and names that in the axis's title."""

    quantity: str
    unit: Unit = words.PLAIN
    from_zero: bool = False
    log: bool = False
    limits: tuple[float, float] | None = None
    ticks: Mapping[str, Any] = field(default_factory=dict)  # in Plotly's terms, for the axes below


_MARKED_HOURS = list(range(0, HOURS_PER_DAY, 3))
HOUR = Axis(
    "Local time of day", ticks={"tickvals": _MARKED_HOURS, "ticktext": [*map(words.clock, _MARKED_HOURS)]}
)
MONTH = Axis("Month", ticks=_NAMES | {"nticks": 13})  # for `month_labels`


def month_labels(starts: Any) -> list[str]:
    return pd.DatetimeIndex(starts).strftime("%b %Y").tolist()


def local_time(times: Any) -> Axis:
    return Axis(f"Local time ({pd.DatetimeIndex(times).tz})")


def lines(
    x: Any,
    series: Mapping[Any, ArrayLike],
    x_axis: Axis,
    y_axis: Axis,
    *,
    markers: bool = False,
    aim: float | None = None,
    warming: bool = False,
) -> Figure:
    """`aim` is the height of a dashed line. `warming` colours the series from cold to warm."""
    traces = _lines(_positions(x), series, y_axis.unit, markers, _COLD_TO_WARM if warming else _COLOURS)
    return _figure(
        traces, _axis(x_axis), _axis(y_axis), **{"showlegend": len(series) > 1} | _aim(aim, y_axis)
    )


def fan(
    x: Any, bands: pd.DataFrame, x_axis: Axis, y_axis: Axis, overlay: Mapping[str, ArrayLike] | None = None
) -> Figure:
    """Bands from whichever of the columns `q01` to `q99` there are, `mean` or `q50`, and `overlay` lines."""
    x, unit, traces = _positions(x), y_axis.unit, []
    for low, high, name, opacity in _BANDS:
        if low in bands and high in bands:
            traces += _band(x, unit.convert(bands[low]), unit.convert(bands[high]), name, _shade(opacity))
    centre = {"Expected": bands["mean"]} if "mean" in bands else {"Median": bands["q50"]}
    traces += _lines(x, {**centre, **(overlay or {})}, unit, False, _COLOURS)
    along = _axis(x_axis) | (_NAMES if len(x) == 1 else {})
    return _figure(traces, along, _axis(y_axis), hovermode="x unified")


def bars(
    labels: Iterable[Any],
    series: Mapping[Any, ArrayLike],
    label_axis: Axis,
    value_axis: Axis,
    *,
    stacked: bool = False,
    aim: float | None = None,
    numbered: bool = False,
) -> Figure:
    """Upright bars. `aim` is the height of a dashed line. `numbered` writes each bar's height on it."""
    names = [str(label) for label in labels]
    traces: list[_Part] = [
        {"type": "bar", "name": name, "x": names, "y": value_axis.unit.convert(values)}
        for name, values in series.items()
    ]
    for trace in traces if numbered else ():
        trace |= {"text": [f"{y:.0f}" for y in trace["y"]], "textposition": "outside", "cliponaxis": False}
    layout = _bar_layout(len(series), stacked) | _aim(aim, value_axis)
    return _figure(traces, _axis(label_axis) | _NAMES, _axis(value_axis), **layout)


def bar_rows(
    labels: Iterable[Any],
    series: Mapping[str, ArrayLike],
    label_axis: Axis,
    value_axis: Axis,
    *,
    stacked: bool = False,
) -> Figure:
    """Level bars from the top down, for long labels."""
    names = [str(label) for label in labels]
    traces = [
        {"type": "bar", "orientation": "h", "name": name, "y": names, "x": value_axis.unit.convert(values)}
        for name, values in series.items()
    ]
    return _rows(traces, _BAR_PX * len(names), label_axis, value_axis, **_bar_layout(len(series), stacked))


def ranges(rows: pd.DataFrame, label_axis: Axis, value_axis: Axis) -> Figure:
    """For each row, its `mean` and a line from `q05` to `q95`. The first row's range shades the others."""
    mean, low, high = (value_axis.unit.convert(rows[name]) for name in ("mean", "q05", "q95"))
    trace = {
        "type": "scatter",
        "mode": "markers",
        "marker": {"size": 9},
        "x": mean,
        "y": list(rows.index),
        "error_x": {"type": "data", "width": 0, "array": high - mean, "arrayminus": mean - low},
    }
    shade = {"type": "rect", "yref": "paper", "x0": low[0], "x1": high[0], "y0": 0, "y1": 1}
    shade |= {"layer": "below", "fillcolor": _shade(0.12), "line": {"width": 0}}
    return _rows([trace], _BAR_PX * len(rows), label_axis, value_axis, shapes=[shade])


def waterfall(steps: Mapping[str, float], total: str, label_axis: Axis, value_axis: Axis) -> Figure:
    """Each step from where the one before ended, and their sum under the label `total`."""
    sizes = value_axis.unit.convert(list(steps.values())).tolist()
    trace = {
        "type": "waterfall",
        "orientation": "h",
        "y": [*steps, total],
        "x": [*sizes, 0],
        "measure": ["relative"] * len(sizes) + ["total"],
        "text": [words.number(size) for size in (*sizes, sum(sizes))],
        "increasing": {"marker": {"color": _BLUE}},
        "decreasing": {"marker": {"color": _RED}},
        "totals": {"marker": {"color": _GREY}},
    }
    return _rows([trace], _BAR_PX * (len(sizes) + 1), label_axis, value_axis)


def histogram(series: Mapping[Any, ArrayLike], axis: Axis, cases: str, marks: Mapping[str, float]) -> Figure:
    """Binned here, so the page holds counts rather than values. `marks` are named vertical lines."""
    values = {name: np.asarray(own, dtype=float) for name, own in series.items()}
    values = {name: own[np.isfinite(own)] for name, own in values.items()}
    pooled = np.concatenate(list(values.values()))
    edges = np.histogram_bin_edges(pooled, min(_MOST_BINS, 1 + int(2 * np.sqrt(len(pooled)))))
    return binned(
        edges, {name: np.histogram(own, edges)[0] for name, own in values.items()}, axis, cases, marks
    )


def binned(
    edges: Floats, counts: Mapping[str, Floats], axis: Axis, cases: str, marks: Mapping[str, float]
) -> Figure:
    """A histogram of `counts` [bin], each as a share of its sum. Empty bins at the ends are left out."""
    filled = np.flatnonzero(np.sum(list(counts.values()), axis=0))
    shown = slice(filled[0], filled[-1] + 1) if len(filled) else slice(None)
    middles, shares = axis.unit.convert(edges[1:] + edges[:-1]) / 2, Axis(f"Share of {cases}", words.PERCENT)
    traces = [
        {"type": "bar", "name": name, "x": middles[shown]}
        | {"y": shares.unit.convert(own[shown] / max(own.sum(), 1))}
        for name, own in counts.items()
    ]
    places = axis.unit.convert(list(marks.values()))
    rule = {"type": "line", "yref": "paper", "y0": 0, "y1": 1, "line": {"dash": "dot", "width": 1.5}}
    label = {"yref": "paper", "y": 1, "yanchor": "bottom", "showarrow": False}
    return _figure(
        traces,
        _axis(axis),
        _axis(shares),
        bargap=0.08,
        showlegend=len(counts) > 1,
        shapes=[rule | {"x0": at, "x1": at} for at in places],
        annotations=[label | {"x": at, "text": name} for name, at in zip(marks, places, strict=True)],
    )


def carpet(days: Any, hours: Floats, values: Floats, colour_axis: Axis) -> Figure:
    """`values` is [day, time of day]."""
    trace = _heatmap(_positions(days), hours, values.T, colour_axis)
    return _figure([trace], _axis(Axis("Local date")), _axis(HOUR))


def hour_map(
    labels: Iterable[str],
    values: ArrayLike,
    label_axis: Axis,
    colour_axis: Axis,
    limits: tuple[float, float],
) -> Figure:
    """`values` is [label, time of day], and `limits` end the colours. If one is negative, white is zero."""
    names, slots = list(labels), np.shape(values)[1]
    trace = _heatmap(np.arange(slots) * HOURS_PER_DAY / slots, names, values, colour_axis)
    trace["zmin"], trace["zmax"] = colour_axis.unit.convert(limits)
    if limits[0] < 0:
        trace["colorscale"] = [[0, _BLUE], [0.5, "#ffffff"], [1, _RED]]
    return _rows([trace], _CELL_PX * len(names), label_axis, HOUR, plot_bgcolor="#e8ebef")


def boxes(hours: Floats, samples: Mapping[str, Floats], value_axis: Axis) -> Figure:
    """Samples are [day, time of day]. A box holds half of the days, and its whiskers 90%."""
    levels = {"lowerfence": 0.05, "q1": 0.25, "median": 0.5, "q3": 0.75, "upperfence": 0.95}
    traces = [
        {"type": "box", "name": name, "x": hours, "line": {"width": 1}}
        | {
            part: value_axis.unit.convert(pd.DataFrame(days).quantile(level))
            for part, level in levels.items()
        }
        for name, days in samples.items()
    ]
    return _figure(traces, _axis(HOUR), _axis(value_axis), boxmode="group")


def scatter(clouds: Mapping[str, tuple[Floats, Floats]], x_axis: Axis, y_axis: Axis) -> Figure:
    """Each cloud is the x and the y of its points."""
    dots = {"type": "scatter", "mode": "markers", "marker": {"size": 4, "opacity": 0.6}}
    traces = [dots | {"name": name, "x": x, "y": y_axis.unit.convert(y)} for name, (x, y) in clouds.items()]
    return _figure(traces, _axis(x_axis), _axis(y_axis), height=440, legend={"itemsizing": "constant"})


def dendrogram(drawn: Mapping[str, Any], leaf_axis: Axis, height_axis: Axis) -> Figure:
    """`drawn` is what scipy's `dendrogram` returns."""
    x, y = (  # a NaN lifts the pen between two links
        np.pad(drawn[name], ((0, 0), (0, 1)), constant_values=np.nan).ravel() for name in ("icoord", "dcoord")
    )
    trace = {"type": "scatter", "mode": "lines", "x": x, "y": y, "hoverinfo": "skip", "line": {"width": 1.3}}
    width = 10 * len(drawn["ivl"])  # scipy puts the leaves at 5, 15, 25 and so on
    leaves = {"tickvals": list(range(5, width, 10)), "ticktext": drawn["ivl"], "tickangle": -90}
    leaves |= {"range": [0, width], "showgrid": False, "zeroline": False}
    return _figure([trace], _axis(leaf_axis) | leaves, _axis(height_axis), height=460)


def _figure(traces: Sequence[_Part], x_axis: _Part, y_axis: _Part, **layout: Any) -> Figure:
    common = {"template": {"layout": _LOOK}, "height": 340, "xaxis": x_axis, "yaxis": y_axis}
    return {"data": traces, "layout": common | layout}


def _rows(traces: Sequence[_Part], rows_px: int, label_axis: Axis, x_axis: Axis, **layout: Any) -> Figure:
    """A figure with a row for each label, from the top down. `rows_px` is the height of them all."""
    height = max(240, 120 + rows_px)
    return _figure(traces, _axis(x_axis), _axis(label_axis) | _TOP_DOWN, height=height, **layout)


def _axis(axis: Axis) -> _Part:
    scale = {"rangemode": "tozero" if axis.from_zero else "normal"} | (
        {"type": "log", "tickvals": _LOG_TICKS} if axis.log else {}
    )
    limits = {"range": axis.unit.convert(axis.limits).tolist()} if axis.limits else {}
    return {"title": {"text": axis.unit.label(axis.quantity)}, **scale, **limits, **axis.ticks}


def _positions(values: Any) -> Any:
    """Places along an axis. Tz-aware times show as the wall clock of their own zone."""
    index = pd.Index(values)
    if isinstance(index, pd.DatetimeIndex):
        wall = index.tz_localize(None)
        return np.datetime_as_string(wall.to_numpy(), "D" if wall.is_normalized else "m").tolist()
    return index.to_numpy() if index.dtype.kind in "iuf" else [str(value) for value in index]


def _lines(
    x: Any, series: Mapping[Any, ArrayLike], unit: Unit, markers: bool, colours: Sequence[str]
) -> list[_Part]:
    mode = "lines+markers" if markers or len(x) == 1 else "lines"
    return [
        {"type": "scatter", "mode": mode, "x": x, "y": unit.convert(y), "name": name}
        | {"line": {"color": colours[position % len(colours)], "width": 1.8}}
        for position, (name, y) in enumerate(series.items())
    ]


def _band(x: Any, low: Floats, high: Floats, name: str, colour: str) -> list[_Part]:
    if len(x) == 1:  # an area needs two points
        bar = {"type": "bar", "name": name, "x": x, "base": low, "y": high - low, "hoverinfo": "skip"}
        return [bar | {"width": 0.2, "offset": -0.1, "marker": {"color": colour}}]
    edge = {
        "type": "scatter",
        "mode": "lines",
        "x": x,
        "line": {"width": 0},
        "name": name,
        "legendgroup": name,
    }
    return [
        edge | {"y": low, "showlegend": False},
        edge | {"y": high, "fill": "tonexty", "fillcolor": colour},
    ]


def _heatmap(x: Any, y: Any, z: ArrayLike, axis: Axis) -> _Part:
    colour_bar = {"title": {"text": axis.unit.label(axis.quantity), "side": "right"}, "thickness": 12}
    trace = {"type": "heatmap", "x": x, "y": y, "z": axis.unit.convert(z)}
    return trace | {"colorscale": "Viridis", "colorbar": colour_bar}


def _bar_layout(series: int, stacked: bool) -> _Part:
    return {"barmode": "relative" if stacked else "group", "showlegend": series > 1}


def _aim(height: float | None, axis: Axis) -> _Part:
    if height is None:
        return {}
    at = height / axis.unit.size
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": at, "y1": at}
    return {
        "shapes": [line | {"line": {"dash": "dash", "width": 1}, "name": "Aim", "showlegend": True}],
        "showlegend": True,
    }


def _shade(opacity: float) -> str:
    return f"rgba(0,114,178,{opacity})"
