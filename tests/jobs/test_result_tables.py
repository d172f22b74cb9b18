"""What holds for the tables of every job."""

import pandas as pd
import pytest

import loadfolio

GROUPS = pd.DataFrame({"meter_id": ["shop-00001"], "group": ["shops"]})
JOBS = {
    "run": ("run", {"start": "2025-01-01", "end": "+2m", "scenarios": 20, "groups": GROUPS}),
    "forecast": ("forecast", {"models": "last-week"}),
    "backtest": ("backtest", {"start": "2024-12-01", "end": "+3d", "models": "last-week"}),
    "year": ("backtest", {"start": "2024-01-01", "end": "+1y", "horizon": "12m", "scenarios": 20}),
    "profiles": ("profiles", {"start": "2024-10-01", "max_components": 1, "band_meters": 0}),
}


@pytest.mark.parametrize("name", JOBS)
def test_times_are_local_but_for_forecasts_that_join_the_readings(name, small_book, tmp_path):
    job, settings = JOBS[name]
    two = pd.read_parquet(small_book["meters"]).query("meter_id in ('shop-00001', 'office-00002')")
    result = getattr(loadfolio, job)(
        **small_book | settings | {"meters": two}, out=tmp_path, workers=0, tracking=False
    )
    zone = "UTC" if name in ("forecast", "backtest") else "Europe/Berlin"
    times = (result.table(table).select_dtypes(["datetime", "datetimetz"]) for table in result.tables)
    assert {str(column.dt.tz) for table in times for _, column in table.items()} == {zone}
