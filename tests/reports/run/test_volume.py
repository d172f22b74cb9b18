from datetime import date

import numpy as np
import pandas as pd
import pytest

from loadfolio.meters.clock import Clock
from loadfolio.meters.history import BOOK
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.reports.run import causes, contributions, volume

DAY = TimeGrid(Clock("Europe/Berlin"), date(2025, 6, 1), date(2025, 6, 2))


@pytest.mark.parametrize(
    ("mean", "low", "high", "words"),
    [
        (
            2000,
            1500,
            2600,
            "use 2.00 MWh on 1 June 2025. In 9 scenarios of 10 that lies between 1.50 MWh and 2.60 MWh.",
        ),
        (
            -2000,
            -2600,
            -1500,
            "feed in a net 2.00 MWh on 1 June 2025. In 9 scenarios of 10 that lies between 1.50",
        ),
        (2000, 1999, 2001, "between 1.999 MWh and 2.001 MWh"),
        (0, 0, 0, "use nothing"),
    ],
)
def test_the_headline_words_offtake_feed_in_and_nothing(mean, low, high, words):
    statistics = pd.Series({"mean": mean, "q05": low, "q95": high, "sd": high - low}, dtype=float)
    assert words in volume.headline(DAY, 1, statistics)[0]


def risk_of(**contributions):
    rows = [
        (meter_id, measure, abs(kwh), kwh)
        for meter_id, kwh in (contributions | {BOOK: sum(contributions.values())}).items()
        for measure in ("volume_sd", "volume_es", "volume_es_low")
    ]
    return pd.DataFrame(rows, columns=["meter_id", "measure", "standalone", "contribution"])


def test_the_largest_contributor_is_named_with_its_shares():
    risk, expected = (
        risk_of(shop=20.0, works=90.0, pv=-10.0),
        pd.Series({"shop": 80, "works": 40, "pv": -20, BOOK: 100}),
    )
    assert contributions.headline(risk, expected) == (
        "Meter works causes 90% of the volume risk, with 29% of the volume.",
    )
    assert (
        contributions.section(risk, expected).blocks[1].title == "Meter works causes 90% of the volume risk"
    )


def test_one_meter_has_no_contributors():
    risk, expected = risk_of(shop=20.0), pd.Series({"shop": 80, BOOK: 80})
    assert not contributions.headline(risk, expected)
    assert not contributions.section(risk, expected).blocks


def test_past_growth_is_stated_only_where_the_same_meters_were_read():
    corrected = np.repeat([1000.0, 1100.0], 12)
    starts = pd.date_range("2023-01-01", periods=24, freq="MS", tz="Europe/Berlin")
    months = pd.DataFrame(
        {"period_start": starts, "meter_days": 30, "kwh": corrected, "corrected_kwh": corrected}
    )
    months.loc[13, "kwh"] -= 50
    growth, chart, _ = causes.corrected_section(months).blocks
    assert "10.0% above" in growth.text
    assert chart.title.endswith("most in Feb 2024: -50.0 kWh")
    assert len(causes.corrected_section(months.assign(meter_days=np.repeat([30, 33], 12))).blocks) == 2


def test_a_first_month_of_one_day_is_not_drawn():
    starts = pd.date_range("2023-01-01", periods=3, freq="MS", tz="Europe/Berlin")
    months = pd.DataFrame(
        {"period_start": starts, "meter_days": [1, 28, 31], "kwh": 9.0, "corrected_kwh": 9.0}
    )
    chart, _ = causes.corrected_section(months).blocks
    assert chart.figure["data"][0]["x"] == ["Feb 2023", "Mar 2023"]
    assert chart.title == "The weather moved no month's volume"
