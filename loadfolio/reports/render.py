"""A report as one HTML file that works offline."""

import base64
import html
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date, datetime
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from loadfolio.reports import words
from loadfolio.reports.charts import COLOURS, axis_values
from loadfolio.reports.page import Chart, Report, Table

# Plotly reads tags in any label. Only these keys hold markup of our own.
_OWN_MARKUP = {"hovertemplate", "texttemplate"}
_AXIS = {"automargin": True, "gridcolor": "#e8ebef", "zerolinecolor": "#c3cad3", "title": {"standoff": 10}}
_AXIS |= {"ticks": "outside", "tickcolor": "#c3cad3", "ticklen": 4}
_LOOK = {
    "colorway": COLOURS,
    "font": {"family": "system-ui, sans-serif", "size": 12, "color": "#1f2933"},
    "margin": {"l": 60, "r": 20, "t": 30, "b": 50},
    "legend": {"orientation": "h", "x": 0, "y": 1.02, "yanchor": "bottom", "traceorder": "normal"},
    "xaxis": _AXIS | {"hoverformat": "", "exponentformat": "none"},
    "yaxis": _AXIS | {"hoverformat": ",.4~r", "exponentformat": "none", "separatethousands": True},
}


@dataclass(frozen=True)
class _Column:
    heading: str
    numeric: bool
    cells: list[tuple[str, Any]]  # the text, and the number to sort by or None


def render(report: Report) -> bytes:
    headline = [report.headline] if isinstance(report.headline, str) else report.headline
    return _environment().get_template("report.html").render(report=report, headline=headline).encode()


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("loadfolio.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals |= {
        "plotly_js": Markup((files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")),
        "kind_of": lambda block: type(block).__name__,
        "chart_json": _chart_json,
        "columns_of": _columns,
        "zip": zip,
    }
    return environment


def _chart_json(chart: Chart) -> Markup:
    figure = chart.figure if isinstance(chart.figure, Mapping) else chart.figure.to_plotly_json()
    layout = {"height": 360, **figure.get("layout", {}), "template": {"layout": _LOOK}}
    text = json.dumps(_plain({"data": figure["data"], "layout": layout}), separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _plain(value: Any) -> Any:
    """JSON for Plotly, with text kept as text and numbers packed."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, Mapping):
        return {key: item if key in _OWN_MARKUP else _plain(item) for key, item in value.items()}
    if isinstance(value, pd.Series | pd.Index):
        return _plain(axis_values(value))
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.ndim <= 2 and value.size:
        packed = base64.b64encode(value.astype("<f4", order="C").tobytes()).decode()
        return {"dtype": "f4", "bdata": packed, "shape": ",".join(map(str, value.shape))}
    if isinstance(value, np.ndarray | np.generic):
        return _plain((value.astype(str) if value.dtype.kind == "M" else value).tolist())
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _columns(table: Table) -> list[_Column]:
    columns = []
    for column in table.columns:
        heading, values = column.heading, pd.Series(column.values).head(table.most_rows)
        numeric = values.dtype.kind in "iuf"
        write = _writer(column.style)
        cells = [
            (words.UNKNOWN, None) if pd.isna(value) else (write(value), f"{value:.7g}" if numeric else None)
            for value in values.tolist()
        ]
        columns.append(_Column(str(heading), numeric, cells))
    return columns


def _writer(style: str | Callable[[Any], str] | None) -> Callable[[Any], str]:
    if isinstance(style, str):
        return lambda value: format(value, style)
    return style or _written


def _written(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, float):
        return words.number(value)
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%d %H:%M}".removesuffix(" 00:00")
    return f"{value:,}" if isinstance(value, int) else str(value)
