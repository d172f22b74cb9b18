"""Stress cases beside the distribution."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.errors import some_of
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, Section, Table, Text


def section(stress: pd.DataFrame, volume: Floats, leavers: Sequence[str], no_weather: bool) -> Section:
    """`stress` is stress.parquet, and `volume` the [scenario] kWh of the term without stress."""
    cases, mean = stress[stress.level == "term"], volume.mean()
    size, unit = words.energy_unit(mean)
    worst = cases.loc[cases.change_kwh.abs().idxmax()]
    table = pd.DataFrame(
        {
            "Case": cases.case,
            f"Expected ({unit})": cases["mean"] / size,
            "Change": cases.change_kwh / (abs(mean) or np.nan),
            f"5% ({unit})": cases.q05 / size,
            f"95% ({unit})": cases.q95 / size,
            "Unstressed scenarios below it": cases.share_of_scenarios_below,
        }
    )
    formats = dict.fromkeys(table.columns[1:], ",.2f") | {"Change": "+z.1%", table.columns[-1]: ".1%"}
    blocks: list[Block] = [
        Text(
            "These are assumptions, not forecasts. Bands learnt from the past hold no event that the past "
            "lacked, such as a lockdown or the loss of a customer."
        ),
        Chart(
            f"The case “{worst.case}” moves the term's volume most, by {words.energy(worst.change_kwh)}",
            _chart(cases, volume, size, unit),
            "Dots are expected volumes, and lines their 90% ranges. The shading is the range without stress.",
        ),
        Table(
            "The term's volume in each case",
            table,
            formats,
            f"Leaving: {some_of(leavers)}." if leavers else "",
        ),
    ]
    if no_weather:
        blocks.append(Text("There is no cold or hot case: it needs --weather and the calibrated model."))
    return Section("Stress cases", blocks)


def _chart(cases: pd.DataFrame, volume: Floats, size: float, unit: str) -> charts.Figure:
    low, high = np.quantile(volume, [0.05, 0.95]) / size
    mean = np.append(volume.mean(), cases["mean"]) / size
    ranges = {"type": "data", "symmetric": False, "width": 0}
    ranges |= {
        "array": np.append(high, cases.q95 / size) - mean,
        "arrayminus": mean - np.append(low, cases.q05 / size),
    }
    trace = {
        "type": "scatter",
        "mode": "markers",
        "x": mean,
        "y": ["No stress", *cases.case],
        "error_x": ranges,
    }
    shade = {"type": "rect", "yref": "paper", "x0": low, "x1": high, "y0": 0, "y1": 1, "layer": "below"}
    shade |= {"fillcolor": "rgba(0,114,178,0.12)", "line": {"width": 0}}
    chart = charts.figure(
        [trace | {"marker": {"size": 9}}],
        f"Volume ({unit})",
        "Case",
        shapes=[shade],
        height=140 + 34 * len(mean),
    )
    chart["layout"]["yaxis"]["autorange"] = "reversed"
    return chart
