"""Each meter's winning model, in `forecast` and `backtest`."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.reports.page import Block, Column, Section, Table
from loadfolio.reports.short_term.load import last_days_chart

_ERROR = "Error is absolute error over volume, on readings that the model had not seen."


def meters_section(
    meters: pd.DataFrame, models: pd.DataFrame, largest: Mapping[str, pd.DataFrame]
) -> Section:
    """From meters.parquet and models.parquet. `largest` has the forecasts to draw, by meter."""
    blocks: list[Block] = [_winners(meters, models)]
    if len(failed := models[models.status == "failed"]):
        columns = [
            Column("Meter", failed.meter_id),
            Column("Model", failed.model),
            Column("Reason", failed.reason),
        ]
        blocks.append(Table("Models that failed", columns))
    if len(meters) > 1:  # or else the book's chart is the meter's
        blocks += [
            last_days_chart(f"meter {meter_id}", frame, f"Forecast by the {frame.model.iloc[0]} model.")
            for meter_id, frame in largest.items()
        ]
    return Section("Meters", blocks)


def comparison_section(models: pd.DataFrame) -> Section:
    """For a forecast that tried several models. `models` is models.parquet."""
    means = (
        models.groupby("model", sort=False)
        .agg(error=("relative_mae", "mean"), in_90=("in_90", "mean"), wins=("winner", "sum"))
        .sort_values("error", kind="stable")
    )
    columns = [
        Column("Model", means.index),
        Column("Error", means.error, ".1%"),
        Column("In the 90% band", means.in_90, ".1%"),
        Column("Meters won", means.wins),
    ]
    return Section(
        "Models", [Table("The average meter, best model first", columns, _ERROR)] if len(means) > 1 else ()
    )


def _winners(meters: pd.DataFrame, models: pd.DataFrame) -> Table:
    winners = models.loc[models.winner, ["meter_id", "mix", "relative_mae", "in_90"]]
    rows = meters.merge(winners, "left").sort_values("kwh_per_day", ascending=False, kind="stable")
    return Table(
        "Each meter's model, largest meter first",
        [
            Column("Meter", rows.meter_id),
            Column("Status", rows.status),
            Column("Model", rows.model),
            Column("Made of", rows.mix.fillna("")),
            Column("Volume a day (kWh)", rows.kwh_per_day),
            Column("Error", rows.relative_mae, ".1%"),
            Column("In the 90% band", rows.in_90, ".1%"),
        ],
        _ERROR,
        most_rows=500,
    )
