"""The section on savings after a date. Both functions take savings.parquet."""

from datetime import date

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Column, Section, Table, Text
from loadfolio.risk.savings import CONFIDENCE, Verdict


def headline(savings: pd.DataFrame, since: date) -> str:
    tested, start = savings.dropna(subset="saving_kwh"), f"Since {words.day(since)}"
    if tested.empty:
        return f"{start}, no saving can be tested: {savings.reason.iloc[0]}."
    if len(savings) == 1:
        row = tested.iloc[0]
        change, low, high = (words.signed_energy(-kwh) for kwh in (row.saving_kwh, row.high_kwh, row.low_kwh))
        return (
            f"{start}, the volume changed by {change}, with a {CONFIDENCE:.0%} interval from {low} to "
            f"{high}. Verdict: {row.verdict}."
        )
    less, more = ((tested.verdict == verdict).sum() for verdict in (Verdict.SAVING, Verdict.INCREASE))
    return (
        f"{start}, of {words.count(len(tested), 'meter')} tested, {less:,} used clearly less than before and "
        f"{more:,} clearly more. Chance alone would flag about {len(tested) * (1 - CONFIDENCE):,.1f} in all."
    )


def section(savings: pd.DataFrame, since: date) -> Section:
    rows = savings.sort_values("p_value", kind="stable")
    expected = rows.expected_kwh.abs()
    introduction = Text(
        f"Load from {words.day(since)} on is set against what the year before would have led to in the same "
        f"weather. The {CONFIDENCE:.0%} interval allows for the way each meter's level wanders by itself. "
        "It shows that the load changed, and cannot show why."
    )
    table = Table(
        "Meters, from the clearest change",
        [
            Column("Meter", rows.meter_id),
            Column("Verdict", rows.verdict),
            Column("Days", rows.days, ".0f"),
            Column("Saving", rows.saving_kwh, unit=words.energy_unit(rows.saving_kwh)),
            Column("Change in volume", -rows.saving_kwh / expected, "+z.1%"),
            Column(f"{CONFIDENCE:.0%} interval from", -rows.high_kwh / expected, "+z.1%"),
            Column("Up to", -rows.low_kwh / expected, "+z.1%"),
            Column("p-value", rows.p_value, words.p_value),
            Column("Weather-corrected", rows.weather_corrected),
        ],
    )
    return Section("Savings", [introduction, table])
