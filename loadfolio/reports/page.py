"""What a report is made of. All text is plain: it is escaped when the page is rendered."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import pandas as pd


@dataclass(frozen=True)
class KeyFigure:
    label: str
    value: str  # with its unit
    detail: str = ""


@dataclass(frozen=True)
class Text:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Chart:
    """`title` says what to see. `figure` comes from `charts`, or is any Plotly figure or figure dict."""

    title: str
    figure: Any
    caption: str = ""


@dataclass(frozen=True)
class Table:
    """Column names are the headings, with units. A format is a spec such as `.1%`, or a function."""

    title: str
    frame: pd.DataFrame
    formats: Mapping[str, str | Callable[[Any], str]] = field(default_factory=dict)
    caption: str = ""
    most_rows: int = 500  # the page says so if there were more


Block: TypeAlias = Text | Chart | Table | KeyFigure


@dataclass(frozen=True)
class Section:
    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    headline: Sequence[str]  # the answer, in plain sentences
    figures: Sequence[KeyFigure] = ()
    notes: Sequence[str] = ()  # fallbacks, assumptions and omissions
    sections: Sequence[Section] = ()
    synthetic: bool = False
    footer: str = ""
