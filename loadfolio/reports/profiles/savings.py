"""The section on savings after a date. Both functions take savings.parquet."""

from datetime import date

import pandas as pd

from loadfolio.reports import words
from loadfolio.reports.page import Section, Table, Text
from loadfolio.risk.savings import CONFIDENCE, Verdict
from loadfolio.units import KWH_PER_MWH


def headline(savings: pd.DataFrame, since: date) -> str:
    tested, start = savings.dropna(subset="saving_kwh"), f"Since {words.day(since)}"
    if tested.empty:
        return f"{start}, no saving can be tested: {savings['reason'].iloc[0]}."
    if len(savings) == 1:
        row = tested.iloc[0]
        return (
            f"{start}, the saving is {words.energy(row['saving_kwh'])}, "
            f"with a {CONFIDENCE:.0%} interval from "
            f"{words.energy(row['low_kwh'])} to {words.energy(row['high_kwh'])}. Verdict: {row['verdict']}."
        )
    less, more = ((tested["verdict"] == verdict).sum() for verdict in (Verdict.SAVING, Verdict.INCREASE))
    return (
        f"{start}, {less:,} of {words.count(len(tested), 'meter')} use significantly less and {more:,} more. "
        f"Chance alone would give about {len(tested) * (1 - CONFIDENCE) / 2:,.1f} of each."
    )


def section(savings: pd.DataFrame, since: date) -> Section:
    expected = savings["expected_kwh"].abs()
    frame = pd.DataFrame(
        {
            "Meter": savings["meter_id"],
            "Verdict": savings["verdict"],
            "Days": savings["days"],
            "Saving (MWh)": savings["saving_kwh"] / KWH_PER_MWH,
            "Saving": savings["saving_kwh"] / expected,
            "At least": savings["low_kwh"] / expected,
            "At most": savings["high_kwh"] / expected,
            "p": savings["p_value"],
            "Weather-corrected": savings["weather_corrected"],
        }
    )
    formats = dict.fromkeys(("Saving", "At least", "At most"), "z.1%") | {"p": ".3f", "Days": ".0f"}
    return Section(
        "Savings",
        [
            Text(
                f"Load from {words.day(since)} on is set against what the year before would have led to in "
                "the same "
                f"weather. The {CONFIDENCE:.0%} interval allows for the way each meter's level wanders by "
                "itself. "
                "It shows that the load changed, and cannot show why."
            ),
            Table(
                "Meters, from the clearest change",
                frame.sort_values("p", kind="stable"),
                formats,
                most_rows=200,
            ),
        ],
    )
