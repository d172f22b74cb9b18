"""Who causes the volume risk. `risk` is risk.parquet, and `expected` the term's kWh by meter."""

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Column, Section, Table, Text
from loadfolio.reports.shared.contributors import contributors_chart

_COUNTED, _SMALL_BOOK = 5, 20  # meters; the headline of a small book names only the first


def headline(risk: pd.DataFrame, expected: pd.Series) -> tuple[str, ...]:
    meters, book = _by_meter(risk, expected)
    if len(meters) == 1 or not book.share > 0:
        return ()
    top = meters.head(1 if len(meters) <= _SMALL_BOOK else _COUNTED)
    who = f"Meter {top.index[0]} causes" if len(top) == 1 else f"{len(top)} meters cause"
    volume = f", with {words.part(top.of_volume.sum())} of the volume" if meters.expected.any() else ""
    return (f"{who} {words.part(top.share.sum() / book.share)} of the volume risk{volume}.",)


def section(risk: pd.DataFrame, expected: pd.Series) -> Section:
    meters, book = _by_meter(risk, expected)
    unit = words.energy_unit(meters.alone)
    introduction = Text(
        "A meter's contribution is its part in the book's risk (Euler allocation). "
        "Contributions add up to the book's risk, and a negative one offsets the others."
    )
    axis = Axis("Standard deviation of the term's volume", unit)
    table = Table(
        "Meters by their contribution",
        [
            Column("Meter", meters.index),
            Column("Expected", meters.expected, unit=unit),
            Column("Share of volume", meters.of_volume, "z.1%"),
            Column("Share of risk", meters.share / book.share, "z.1%"),
            Column("Sd alone", meters.alone, unit=unit, digits=2),
            Column("Sd in the book", meters.share, unit=unit, digits=2),
            Column("High tail in the book", meters.high, unit=unit, digits=2),
            Column("Low tail in the book", meters.low, unit=unit, digits=2),
        ],
        f"The standard deviations (sd) in the book add up to {unit.write(book.share)}. Tails are expected "
        "shortfall, measured from the mean. risk.parquet has every meter.",
        most_rows=500,
    )
    chart = contributors_chart(risk[risk.measure == "volume_sd"], "volume risk", axis)
    return Section("Largest contributors", [introduction, *chart, table] if len(meters) > 1 else ())


def _by_meter(risk: pd.DataFrame, expected: pd.Series) -> tuple[pd.DataFrame, pd.Series]:
    """The meters from the largest contribution down, and the book."""
    wide = risk.pivot(index="meter_id", columns="measure")
    table = pd.DataFrame(
        {
            "expected": expected,
            "alone": wide.standalone.volume_sd,
            "share": wide.contribution.volume_sd,
            "high": wide.contribution.volume_es,
            "low": wide.contribution.volume_es_low,
        }
    )
    meters = table.drop(BOOK)
    meters["of_volume"] = meters.expected.abs() / meters.expected.abs().sum()  # injection is volume too
    return meters.sort_values("share", ascending=False, kind="stable"), table.loc[BOOK]
