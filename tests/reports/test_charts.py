import numpy as np
import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis


def test_values_and_aim_are_drawn_in_the_unit_that_the_axis_names():
    figure = charts.bars(["a"], {"held": [0.8]}, Axis("Meter"), Axis("Held", words.PERCENT), aim=0.9)
    assert figure["layout"]["yaxis"]["title"]["text"] == "Held (%)"
    np.testing.assert_allclose([*figure["data"][0]["y"], figure["layout"]["shapes"][0]["y0"]], [80, 90])


def test_times_show_as_the_local_wall_clock():
    times = pd.date_range("2025-03-30 00:00", periods=2, freq="h", tz="UTC").tz_convert("Europe/Berlin")
    figure = charts.lines(times, {"load": [1, 2]}, charts.local_time(times), Axis("Load"))
    assert figure["data"][0]["x"] == ["2025-03-30T01:00", "2025-03-30T03:00"]
    assert figure["layout"]["xaxis"]["title"]["text"] == "Local time (Europe/Berlin)"


def test_a_histogram_has_the_shares_of_the_known_values():
    shares = charts.histogram({"all": [0, 0, 0, 10, np.nan]}, Axis("Volume"), "cases", {})["data"][0]["y"]
    assert (shares[0], shares[-1], shares.sum()) == (75, 25, 100)


def test_the_band_of_a_single_period_is_a_bar():
    bands = pd.DataFrame({"q05": [3.0], "mean": [5.0], "q95": [9.0]})
    band = charts.fan(["Jan 2025"], bands, charts.MONTH, Axis("Price"))["data"][0]
    assert (band["type"], *band["base"], *band["y"]) == ("bar", 3, 6)
