"""The meters that add most to one of the book's risks."""

from collections.abc import Iterator

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Chart, Text

_DRAWN = 15  # meters


def contributors_chart(rows: pd.DataFrame, risk: str, axis: Axis) -> Iterator[Chart | Text]:
    """`rows` are those of one measure in risk.parquet, and `risk` is its name in a sentence."""
    by_meter = rows.set_index("meter_id")
    meters, whole = by_meter.drop(BOOK), by_meter.contribution[BOOK]
    if len(meters) == 1:
        return
    if not whole > 0:
        yield Text(f"The book has no {risk} to share out.")
        return
    top = meters.nlargest(_DRAWN, "contribution")
    title = f"Meter {top.index[0]} causes {words.part(top.contribution.iloc[0] / whole)} of the {risk}"
    if len(meters) > len(top):
        title += f", and these {len(top)} meters together {words.part(top.contribution.sum() / whole)}"
    series = {"Alone": top.standalone, "Contribution to the book": top.contribution}
    yield Chart(title, charts.bar_rows(top.index, series, Axis("Meter"), axis))
