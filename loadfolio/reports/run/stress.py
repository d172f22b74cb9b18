"""Stress cases beside the distribution."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import some_of
from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text


def section(stress: pd.DataFrame, volume: Floats, leavers: Sequence[str], no_weather: bool) -> Section:
    """`stress` is stress.parquet, and `volume` the [scenario] kWh of the term without stress."""
    cases = stress[stress.level == "term"].set_index("case")
    low, high = np.quantile(volume, [0.05, 0.95])
    unstressed = pd.DataFrame({"mean": volume.mean(), "q05": low, "q95": high}, ["No stress"])
    cases, unit = pd.concat([unstressed, cases]), words.energy_unit(volume.mean())
    blocks: list[Block] = [
        Text(
            "These are assumptions, not forecasts. Bands learnt from the past hold no event that the past "
            "lacked, such as a lockdown or the loss of a customer. The cases cover volume only, not cost."
        ),
        _chart(cases, unit),
        _table(cases, unit, leavers),
    ]
    if no_weather:
        blocks.append(Text("There is no cold or hot case: it needs --weather and the calibrated model."))
    return Section("Stress cases", blocks)


def _chart(cases: pd.DataFrame, unit: words.Unit) -> Chart:
    """The first of the `cases` is without stress, here and below."""
    worst = cases.change_kwh.abs().argmax()
    title = "No case moves the term's volume"
    if change := cases.change_kwh.iloc[worst]:
        title = f"The case “{cases.index[worst]}” moves the term's volume most: {words.signed_energy(change)}"
    return Chart(
        title,
        charts.ranges(cases, Axis("Case"), Axis("Volume", unit)),
        "Dots are expected volumes, and lines their 90% ranges. The shading is the range without stress.",
    )


def _table(cases: pd.DataFrame, unit: words.Unit, leavers: Sequence[str]) -> Table:
    return Table(
        "The term's volume in each case",
        [
            Column("Case", cases.index),
            Column("Expected", cases["mean"], unit=unit, digits=4),
            Column("Change", cases.change_kwh / abs(cases["mean"].iloc[0]), "+z.1%"),
            Column("90% band from", cases.q05, unit=unit, digits=4),
            Column("Up to", cases.q95, unit=unit, digits=4),
            Column("Unstressed scenarios below it", cases.share_of_scenarios_below, ".1%"),
        ],
        f"Leaving: {some_of(leavers)}." if leavers else "",
    )
