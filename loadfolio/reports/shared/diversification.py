"""The report's section on diversification, and the roll-up by profile group."""

import math
from collections.abc import Iterable, Iterator

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import SEASONS
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, KeyFigure, Section, Table, Text
from loadfolio.risk.diversification.curve import RiskCurve
from loadfolio.risk.diversification.pairs import MOST_CANDIDATES
from loadfolio.risk.diversification.study import METER, Diversification

_LISTED = 200  # rows of a table; its Parquet file has all
_MAPPED = 12  # groups, or else meters, in the map of correlations
_HOUR = "Hour of the day"


def headline(found: Diversification) -> str:
    curve = found.curve
    if not math.isfinite(curve.average[-1]):
        return "The book's expected load is zero, so its hourly risk cannot be given as a share of it."
    # Not the curve's first point, which the largest meters dominate.
    alone = found.meters["sd_kwh"].sum() / found.meters["mean_kwh"].abs().sum()
    return (
        f"Hour by hour, the average meter strayed from its expected load by {words.percent(alone)} and "
        f"the book by {words.percent(curve.average[-1])}. More meters of the same kind would take that "
        f"towards a floor of {words.percent(curve.floor)}."
    )


def key_figure(curve: RiskCurve) -> KeyFigure:
    floor = f"of the load; the floor is {words.percent(curve.floor)}"
    return KeyFigure("Past hourly risk", words.percent(curve.average[-1]), floor)


def curve_table(curve: RiskCurve) -> pd.DataFrame:
    low, median, high = pd.DataFrame(curve.drawn).quantile([0.05, 0.5, 0.95]).to_numpy()
    return pd.DataFrame(
        {
            "meters": curve.meters,
            "average": curve.average,
            "floor": curve.floor,
            "q05": low,
            "q50": median,
            "q95": high,
        }
    )


def section(found: Diversification) -> Section:
    return Section(
        "Diversification", [*_overview(found), *_correlations(found), _pairs(found), *_changes(found)]
    )


def correlation_map(title: str, rows: Iterable[str], values: Floats, y_title: str = "Season") -> Chart:
    """`values` is [row, hour]."""
    figure = charts.heatmap(range(24), list(rows), values, _HOUR, y_title, "Correlation", diverging=True)
    figure["data"][0] |= {"zmin": -1, "zmax": 1}
    figure["layout"]["yaxis"] |= {"autorange": "reversed", "type": "category", "dtick": 1}
    figure["layout"]["height"] = max(240, 110 + 16 * len(values))
    return Chart(title, figure, "Red hours add to the book's risk. Blue hours offset it.")


def _overview(found: Diversification) -> Iterator[Block]:
    yield Text(
        f"Risk here is the sd of hourly load around what was expected in normal weather, measured on "
        f"{words.count(len(found.meters), 'meter')} from {words.span(found.grid.start, found.grid.end)}. "
        f"{words.percent(1 - found.known_share)} of their hours are unknown, and count as no surprise. "
        "A day-ahead schedule foresees part of this, so real imbalances are smaller."
    )
    curve = curve_table(found.curve).set_index("meters") * 100
    overlay = {"All such books, pooled": curve["average"], "Floor": curve["floor"]}
    figure = charts.fan(
        curve.index, curve[["q05", "q50", "q95"]], "Meters in the book", "Risk (% of load)", overlay
    )
    figure["layout"]["xaxis"]["type"], figure["layout"]["yaxis"]["rangemode"] = "log", "tozero"
    yield Chart(
        "Risk falls with the number of meters, down to a floor",
        figure,
        "Books drawn at random from these meters. Large meters weigh most in the pooled line. "
        "The floor is what the meters have in common, such as weather.",
    )
    left = dict(zip(SEASONS, 100 * found.left_by_slot, strict=True))
    yield Chart(
        "How much of the meters' own risk is left in the book",
        charts.lines(range(24), left, _HOUR, "Book's sd (% of the sum of the meters')"),
    )


def _correlations(found: Diversification) -> Iterator[Block]:
    parts = found.parts.assign(share=found.parts["contribution_kwh"] / (found.book_sd_kwh or np.nan))
    parts = parts.sort_values("share", ascending=False, kind="stable")
    meters, groups = parts[parts["kind"] == METER], parts[parts["kind"] != METER]
    mapped, who = (
        (groups.head(_MAPPED), "each group")
        if len(groups) > 1
        else (meters.head(6), "each of the riskiest meters")
    )
    rows = [f"{name}, {season}" for name in mapped["name"] for season in SEASONS]
    yield correlation_map(
        f"When {who} moves with the book",
        rows,
        found.by_slot[mapped.index].reshape(-1, 24),
        "Group and season" if len(groups) > 1 else "Meter and season",
    )
    if len(groups):
        yield _parts_table("Groups", groups, {"kind": "Kind", "name": "Group", "meters": "Meters"})
    yield _parts_table("Meters, by their share of the hourly risk", meters, {"name": "Meter"})


def _parts_table(title: str, parts: pd.DataFrame, labels: dict[str, str]) -> Table:
    headings = labels | {
        "mean_kwh": "Mean load (kW)",
        "sd_kwh": "Sd alone (kW)",
        "share": "Share of the book's sd",
        "correlation_with_book": "Correlation with the book",
        "correlation_with_rest": "With the rest of it",
    }
    frame = parts.assign(kind=parts["kind"].str.replace("_", " "))[list(headings)].rename(columns=headings)
    formats = {
        "Share of the book's sd": "z.1%",
        "Correlation with the book": "z.2f",
        "With the rest of it": "z.2f",
    }
    return Table(title, frame, formats, most_rows=_LISTED)


def _pairs(found: Diversification) -> Block:
    if found.pairs.empty:
        return Text("No pair of meters moves against each other in both halves of the period.")
    headings = {
        "meter_id": "Meter",
        "other_meter_id": "Offset by",
        "correlation": "Correlation",
        "sd_apart_kwh": "Sds added (kW)",
        "sd_independent_kwh": "If independent (kW)",
        "sd_together_kwh": "Together (kW)",
    }
    among = f" Only the {MOST_CANDIDATES:,} riskiest meters were paired." * (
        len(found.meters) > MOST_CANDIDATES
    )
    return Table(
        "The pairs that offset each other most",
        found.pairs[list(headings)].rename(columns=headings).head(20),
        {"Correlation": ".2f"},
        f"Each was opposed in both halves of the period. Among many pairs, some still are by chance.{among}",
    )


def _changes(found: Diversification) -> Iterator[Block]:
    changes = found.changes
    if changes.empty:
        return
    size, unit = words.energy_unit(changes["imbalance_before_kwh"].max())
    change = f"Change in imbalance ({unit})"
    frame = pd.DataFrame(
        {
            "Change": changes["change"],
            "Balancing group": changes["group"],
            "Other group": changes["other"],
            "Sd before (kW)": changes["sd_before_kwh"],
            "Sd after (kW)": changes["sd_after_kwh"],
            "Change in sd": changes["sd_after_kwh"] / changes["sd_before_kwh"] - 1,
            change: (changes["imbalance_after_kwh"] - changes["imbalance_before_kwh"]) / size,
        }
    )
    yield Table(
        "What merging or splitting balancing groups would do",
        frame.sort_values(change, key=np.abs, ascending=False, kind="stable"),
        {"Change in sd": "+z.1%"},
        "Each group settles its own net deviation, so risks are added over the groups concerned. "
        "Imbalance is the energy long or short, summed over the period.",
        _LISTED,
    )
