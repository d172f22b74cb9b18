"""A report as one HTML file that works offline."""

import base64
import html
import json
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from loadfolio.reports import words
from loadfolio.reports.page import Chart, Column, Report, Table

_WIDEST_RATIO = 100  # of a column's largest number to the one that sets its decimals


@dataclass(frozen=True)
class _Cell:
    text: str
    number: str = ""  # to sort by


@dataclass(frozen=True)
class _WrittenColumn:
    heading: str
    numeric: bool
    cells: list[_Cell]


def render(report: Report) -> bytes:
    sections = [section for section in report.sections if section.blocks]
    return _environment().get_template("report.html").render(report=report, sections=sections).encode()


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
        "columns_of": _written_columns,
        "rows_of": lambda columns: zip(*(column.cells for column in columns), strict=True),
    }
    return environment


def _chart_json(chart: Chart) -> Markup:
    text = json.dumps(_plain(chart.figure), separators=(",", ":"))
    return Markup(text.replace("<", "\\u003c"))


def _plain(value: Any) -> Any:
    """JSON for Plotly, with arrays of floats packed. Text is escaped, as Plotly reads tags in any label."""
    if isinstance(value, str):
        return html.escape(value, quote=False)
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, np.ndarray) and value.dtype.kind == "f" and value.size:
        packed = base64.b64encode(value.astype("<f4", order="C").tobytes()).decode()
        return {"dtype": "f4", "bdata": packed, "shape": ",".join(map(str, value.shape))}
    if isinstance(value, np.ndarray | np.generic):
        return _plain(value.tolist())
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _written_columns(table: Table) -> list[_WrittenColumn]:
    written = [_written(column, table.most_rows) for column in table.columns]
    return [one for one in written if {cell.text for cell in one.cells} - {"", words.UNKNOWN}]


def _written(column: Column, most_rows: int) -> _WrittenColumn:
    values = pd.Series(column.values).head(most_rows)
    if column.unit != words.PLAIN:
        values = pd.Series(column.unit.convert(values))
    numeric, write = values.dtype.kind in "iuf", _writer(column, values)
    unknown = values.isna() | values.isin([math.inf, -math.inf])
    cells = [
        _Cell(words.UNKNOWN) if is_unknown else _Cell(write(value), f"{value:.7g}" if numeric else "")
        for value, is_unknown in zip(values.tolist(), unknown, strict=True)
    ]
    return _WrittenColumn(column.unit.label(column.heading), numeric, cells)


def _writer(column: Column, values: pd.Series) -> Callable[[Any], str]:
    if callable(column.style):
        return column.style
    if column.style is None and values.dtype.kind == "b":
        return lambda value: "yes" if value else "no"
    style = column.style or _usual_style(values, column.digits)
    return lambda value: format(value, style)


def _usual_style(values: pd.Series, digits: int) -> str:
    if values.dtype.kind != "f":
        return "," if values.dtype.kind in "iu" else ""
    sizes = values[np.isfinite(values)].abs()
    typical = max(sizes.median(), sizes.max() / _WIDEST_RATIO) if len(sizes) else 0
    return f"z,.{max(words.decimals(typical, digits), 0)}f"
