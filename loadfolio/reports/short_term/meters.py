"""Each meter's winning model."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Block, Section, Table
from loadfolio.reports.short_term.forecast import forecast_chart, last_days


def meters_section(
    meters: pd.DataFrame, models: pd.DataFrame, largest: Mapping[str, pd.DataFrame]
) -> Section:
    """Meters that need attention come first, then the largest."""
    winners = models.loc[models["winner"], ["meter_id", "mix", "relative_mae", "in_90"]]
    rows = meters.merge(winners, "left").assign(ok=lambda frame: frame["status"] == "ok")
    headings = {
        "meter_id": "Meter",
        "status": "Status",
        "model": "Best model",
        "mix": "Made of",
        "kwh_per_day": "kWh a day",
        "relative_mae": "Error",
        "in_90": "In 90% band",
        "reason": "Reason",
    }
    table = rows.sort_values(["ok", "kwh_per_day"], ascending=[True, False])[list(headings)].rename(
        columns=headings
    )
    blocks: list[Block] = [
        Table(
            "Every meter",
            table.fillna({"Made of": ""}),
            {"kWh a day": words.number, "Error": words.percent, "In 90% band": words.percent},
            "Error is absolute error over volume, out of sample: in a forecast, over the last eight weeks.",
        )
    ]
    if len(failures := models.loc[models["status"] == "failed", ["meter_id", "model", "reason"]]):
        blocks.append(Table("Models that failed", failures.set_axis(["Meter", "Model", "Reason"], axis=1)))
    for meter_id, frame in largest.items() if len(meters) > 1 else ():
        blocks.append(
            forecast_chart(f"What {frame['model'].iloc[0]} expects of meter {meter_id}", last_days(frame))
        )
    return Section("Meters", blocks)
