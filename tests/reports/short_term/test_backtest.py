import numpy as np
import pandas as pd
import pytest

from loadfolio.reports.short_term import backtest
from loadfolio.reports.short_term.load import last_days_chart


def ranking(**counts):
    return pd.DataFrame([{"model": "auto", "relative_mae": 0.05, "in_90": 0.9, "meters": 4} | counts])


@pytest.mark.parametrize(
    ("compared", "words"), [(0, "too few days"), (3, "On 0 of 3 meters tested, it was significantly better")]
)
def test_a_test_that_could_not_be_made_is_no_defeat(compared, words):
    assert words in backtest.headline(ranking(compared=compared, beats_naive=0), "auto", None, None)[1]


def test_titles_name_the_planted_worst_hour_and_the_size_of_errors():
    rows = [("slot", str(hour), 0.2 if hour == 17 else 0.05) for hour in range(24)]
    rows += [("lead", str(hour + 1), 0.05) for hour in range(24)]
    rows += [("season", "Dec-Feb", 0.06), ("day_type", "working day", 0.04), ("day_type", "Saturday", 0.08)]
    pooled = pd.DataFrame(rows, columns=["by", "group", "relative_mae"]).assign(model="auto")
    edges = np.arange(-50, 51.0)
    counts = np.histogram([-0.5, 1.5, -2.5, 9.5, 30.5], edges)[0]
    _, *charts = backtest.errors_section(pooled, {"auto": counts}, edges, ranking()).blocks
    assert [chart.title for chart in charts] == [
        "The auto model's error is highest at 17:00 (20.0%)",
        "The auto model's error is highest on a Saturday (8.0%)",
        "At least half of the auto model's errors are within ±3% of the meter's mean reading",
    ]


def test_quarter_hours_are_drawn_as_load_and_the_band_is_judged_on_what_was_read():
    times = pd.date_range("2025-01-06", periods=5, freq="15min", tz="Europe/Berlin")
    frame = pd.DataFrame(
        {"timestamp": times, "minutes": 15, "kwh": [2.0, 2, 3, 2, 2], "q05": 1.0, "q95": 4.0}
    )
    assert last_days_chart("a", frame, "").title.endswith("on 6 January 2025 at 00:30 (12.0 kW)")
    assert "held 75%" in last_days_chart("a", frame.assign(actual_kwh=[2, 2, 9, np.nan, 2]), "").title
