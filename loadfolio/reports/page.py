"""What a report is made of. All text is plain: it is escaped when the page is rendered."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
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
class Column:
    """`style` is a format such as `.1%`, or a function. Without one, numbers share sensible decimals."""

    heading: str
    values: Collection[Any]  # in the order of the rows; an index is ignored
    style: str | Callable[[Any], str] | None = None


@dataclass(frozen=True)
class Table:
    title: str
    columns: Any
    caption: Any = ""
    most_rows: Any = 200  # the page says so if there were more
    old_most_rows: int = 200

    def __post_init__(self) -> None:
        """Until every caller passes columns, a frame and its formats are accepted too."""
        if isinstance(self.columns, pd.DataFrame):
            formats = {}
            if isinstance(self.caption, Mapping):
                formats, by_position = self.caption, isinstance(self.most_rows, str)
                object.__setattr__(self, "caption", self.most_rows if by_position else "")
                object.__setattr__(self, "most_rows", self.old_most_rows if by_position else self.most_rows)
            columns = [Column(str(name), values, formats.get(name)) for name, values in self.columns.items()]
            object.__setattr__(self, "columns", columns)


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
