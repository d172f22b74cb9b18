"""Past volume beside what it would have been in normal weather."""

from typing import Any

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.reports import charts, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Chart


def normal_weather_chart(starts: Any, kwh: Floats, corrected_kwh: Floats, caption: str) -> Chart:
    """Arrays are [month]."""
    months, added = charts.month_labels(starts), kwh - corrected_kwh
    most = int(np.argmax(np.abs(added)))
    title = "The weather moved no month's volume"
    if abs(added[most]) > words.NEGLIGIBLE * np.abs(kwh).max():
        title = f"Unusual weather moved the volume most in {months[most]}: {words.signed_energy(added[most])}"
    series = {"Actual": kwh, "In normal weather": corrected_kwh}
    axis = Axis("Volume a month", words.energy_unit(kwh))
    return Chart(title, charts.lines(months, series, charts.MONTH, axis, markers=True), caption)
