"""The term's volume and its risk, rolled up by profile group."""

import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text

_DRAWN = 12  # groups


def roll_up_section(risk: pd.DataFrame, volume: pd.DataFrame) -> Section:
    """From group_risk.parquet and group_volume.parquet."""
    groups = risk[risk.measure == "volume_sd"].merge(volume[volume.level == "term"], on="group")
    groups = groups.assign(
        of_volume=groups["mean"].abs() / groups["mean"].abs().sum(),
        of_risk=groups.contribution / groups.contribution.sum(),
    ).sort_values("contribution", ascending=False, kind="stable")
    unit = words.energy_unit(groups["mean"])
    table = Table(
        "Volume over the term",
        [
            Column("Group", groups.group),
            Column("Meters", groups.meters),
            Column("Expected", groups["mean"], unit=unit),
            Column("90% band from", groups.q05, unit=unit),
            Column("Up to", groups.q95, unit=unit),
            Column("Sd alone", groups.standalone, unit=unit),
            Column("Share of volume", groups.of_volume, "z.1%"),
            Column("Share of risk", groups.of_risk, "z.1%"),
        ],
        "Shares of risk are contributions to the standard deviation (sd) of the book's volume, and add up.",
    )
    return Section("Risk by profile group", [_chart(groups.head(_DRAWN)), table])


def _chart(groups: pd.DataFrame) -> Block:
    first = groups.iloc[0]
    if not first.contribution > 0:
        return Text("The book has no volume risk to share out.")
    series = {"Of the volume": groups.of_volume, "Of the risk": groups.of_risk}
    return Chart(
        f"Group {first.group} causes {words.part(first.of_risk)} of the risk, "
        f"with {words.part(first.of_volume)} of the volume",
        charts.bars(groups.group, series, Axis("Group"), Axis("Share", words.PERCENT)),
    )
