"""Who causes the volume risk. `risk` is risk.parquet, and `expected` the term's kWh by meter."""

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, words
from loadfolio.reports.page import Chart, Section, Table, Text

_NAMED, _DRAWN = 5, 15  # meters in the headline and in the chart


def headline(risk: pd.DataFrame, expected: pd.Series) -> tuple[str, ...]:
    meters, book = _by_meter(risk, expected)
    if len(meters) <= _NAMED or not book.share > 0 or not book.expected > 0:
        return ()
    top = meters.head(_NAMED)
    return (
        f"The {_NAMED} meters that add most risk cause {words.percent(top.share.sum() / book.share, 0)} of "
        f"it, with {words.percent(top.expected.sum() / book.expected, 0)} of the volume.",
    )


def section(risk: pd.DataFrame, expected: pd.Series) -> Section:
    meters, book = _by_meter(risk, expected)
    size, unit = words.energy_unit(meters.alone.max())
    top = meters.head(_DRAWN)
    series = {"Alone": top.alone / size, "Contribution to the book": top.share / size}
    table = pd.DataFrame(
        {
            "Meter": meters.index,
            f"Expected ({unit})": meters.expected / size,
            "Share of volume": meters.expected / (book.expected or float("nan")),
            "Share of risk": meters.share / (book.share or float("nan")),
            f"Sd alone ({unit})": meters.alone / size,
            f"Sd in the book ({unit})": meters.share / size,
            f"High tail in the book ({unit})": meters.high / size,
            f"Low tail in the book ({unit})": meters.low / size,
        }
    )
    return Section(
        "Largest contributors",
        [
            Text(
                "A meter's contribution is its part in the book's risk (Euler allocation). "
                "Contributions add up to the book's risk, and a negative one offsets the others."
            ),
            Chart(
                f"{top.index[0]} adds most to the standard deviation of the term's volume",
                charts.bars(top.index, series, "Meter", f"Standard deviation ({unit})", horizontal=True),
            ),
            Table(
                "Meters by their contribution",
                table,
                dict.fromkeys(table.columns[1:], "z,.2f")
                | {"Share of volume": "z.1%", "Share of risk": "z.1%"},
                "Tails are expected shortfall, measured from the mean. risk.parquet has every meter.",
            ),
        ],
    )


def _by_meter(risk: pd.DataFrame, expected: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    wide = risk.pivot(index="meter_id", columns="measure")
    shares = wide.contribution
    table = pd.DataFrame(
        {"expected": expected, "alone": wide.standalone.volume_sd, "share": shares.volume_sd}
        | {"high": shares.volume_es, "low": shares.volume_es_low}
    )
    return table.drop(BOOK).sort_values("share", ascending=False, kind="stable"), table.loc[BOOK]
