"""Risk by profile group."""

import numpy as np
import pandas as pd

from loadfolio.reports import charts, words
from loadfolio.reports.page import Chart, Section, Table

_LISTED, _MAPPED = 200, 12


def roll_up_section(risk: pd.DataFrame, volume: pd.DataFrame) -> Section:
    """From group_risk.parquet and group_volume.parquet."""
    term = volume[volume["level"] == "term"].set_index("group")
    sd = risk[risk["measure"] == "volume_sd"].set_index("group")
    size, unit = words.energy_unit(term["mean"].abs().max())
    volume_share, risk_share = (part / (part.sum() or np.nan) for part in (term["mean"], sd["contribution"]))
    frame = pd.DataFrame(
        {
            "Meters": sd["meters"],
            f"Expected ({unit})": term["mean"] / size,
            f"5% ({unit})": term["q05"] / size,
            f"95% ({unit})": term["q95"] / size,
            f"Sd alone ({unit})": sd["standalone"] / size,
            "Share of volume": volume_share,
            "Share of risk": risk_share,
        }
    ).sort_values("Share of risk", ascending=False)
    shown = frame.head(_MAPPED)
    shares = {name: 100 * shown[name] for name in ("Share of volume", "Share of risk")}
    return Section(
        "Risk by profile group",
        [
            Chart(
                "Which groups carry more of the risk than of the volume",
                charts.bars(shown.index, shares, "Group", "%"),
            ),
            Table(
                "Volume over the term",
                frame.rename_axis("Group").reset_index(),
                dict.fromkeys(shares, words.percent),
                "Shares of risk are contributions to the sd of the book's volume, and add up.",
                _LISTED,
            ),
        ],
    )
