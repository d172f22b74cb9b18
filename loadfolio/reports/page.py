"""What a report is made of. All text is plain: it is escaped when the page is rendered."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

from loadfolio.reports.charts import Figure
from loadfolio.reports.words import DIGITS, PLAIN, Unit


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
    title: str  # what to see: a conclusion from the chart's own data
    figure: Figure
    caption: str = ""


@dataclass(frozen=True)
class Column:
    """Without a `style`, all numbers get the decimals that give a typical one `digits` significant digits."""

    heading: str
    values: Collection[Any]  # in the order of the rows; an index is ignored
    style: str | Callable[[Any], str] | None = None  # a format such as `.1%`, or a function
    unit: Unit = PLAIN  # converts the values, and is named in the heading
    digits: int = DIGITS


@dataclass(frozen=True)
class Table:
    """A column with nothing in it is left out."""

    title: str
    columns: Sequence[Column]
    caption: str = ""
    most_rows: int = 200  # the page says so if there are more

    @property
    def rows(self) -> int:
        return len(self.columns[0].values)


Block: TypeAlias = Text | Chart | Table


@dataclass(frozen=True)
class Section:
    """One without blocks is left out."""

    title: str
    blocks: Sequence[Block]


@dataclass(frozen=True)
class Report:
    title: str
    headline: Sequence[str]  # the answer first, then further findings
    figures: Sequence[KeyFigure] = ()
    notes: Sequence[str] = ()  # fallbacks, assumptions and omissions
    sections: Sequence[Section] = ()
    warnings: Sequence[str] = ()  # what can void the result
    subtitle: str = ""  # what it was made with
    synthetic: bool = False
    footer: str = ""
