"""How far the meters' past hourly surprises offset each other."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.meters.calendar import SEASONS
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, Section, Table, Text
from loadfolio.risk.diversification.pairs import MOST_CANDIDATES
from loadfolio.risk.diversification.study import METER, Diversification
from loadfolio.units import HOURS_PER_DAY

_TITLE = "Past hourly deviations"
_MAPPED_GROUPS, _MAPPED_METERS = 12, 6  # each takes a row for every season
_LISTED_PAIRS = 20
_HOURS = range(HOURS_PER_DAY)
_KW = words.Unit("kW")  # an hour's kWh


def headline(found: Diversification) -> str:
    curve = found.curve
    if not math.isfinite(curve.average[-1]):
        return "The book's expected load is zero, so its hourly risk cannot be given as a share of it."
    strayed = (
        f"In past hours, the book's load typically strayed {words.percent(curve.average[-1])} from what was "
        "expected."
    )
    if not curve.floor > words.NEGLIGIBLE:
        return strayed
    return f"{strayed} However many such meters it had, about {words.percent(curve.floor)} would remain."


def section(found: Diversification, curve: pd.DataFrame) -> Section:
    """`curve` is risk_curve.parquet."""
    if not found.book_sd_kwh > words.NEGLIGIBLE * found.meters.mean_kwh.sum():
        return Section(_TITLE, [Text("The book's load hardly strayed from what was expected.")])
    blocks = [_introduction(found), *_curve(curve), _left_in_book(found), *_parts(found), _pairs(found)]
    has_groups = len(found.parts) > len(found.meters)
    return Section(_TITLE, [*blocks, *(_changes(found.changes) if has_groups else ())])


def meter_section(correlation: Floats) -> Section:
    """For one meter's page. `correlation` is [season, hour], with the book."""
    by_cell = titles.cells(SEASONS, _HOURS, correlation)
    title = titles.highest(
        "The meter's correlation with the book", by_cell, "{:z.2f}".format, titles.at_hour_in
    )
    return Section(_TITLE, [_correlation_map(title, SEASONS, correlation, "Season")])


def _introduction(found: Diversification) -> Text:
    text = (
        f"This looks back, at the readings of {words.count(len(found.meters), 'meter')} from "
        f"{words.span(found.grid.start, found.grid.end)}. Risk here is the standard deviation (sd) of "
        "hourly load around what the model expected. Unlike a forecast's risk, it leaves out that a meter's "
        "mean level may be wrong. A day-ahead schedule foresees part of it, so real imbalances are smaller."
    )
    if (unknown := words.percent(1 - found.known_share)) != words.percent(0):
        text += f" {unknown} of the hours have no reading, and count as no surprise."
    return Text(text)


def _curve(rows: pd.DataFrame) -> Iterator[Chart]:
    one, whole = rows.iloc[0], rows.iloc[-1]
    if not math.isfinite(whole.average):
        return
    yield Chart(
        f"The hourly risk is {words.percent(one.average)} for one meter, and "
        f"{words.percent(whole.average)} for the {whole.meters:,.0f} together",
        charts.fan(
            rows.meters,
            rows,
            Axis("Meters in the book", log=True),
            Axis("Hourly sd over mean load", words.PERCENT, from_zero=True),
            {"All such books, pooled": rows.average, "Floor": rows.floor},
        ),
        "Books drawn at random from these meters. Large meters weigh most in the pooled line. "
        "The floor is an estimate of what the meters have in common, such as weather.",
    )


def _left_in_book(found: Diversification) -> Chart:
    left = titles.cells(SEASONS, _HOURS, found.left_by_slot)
    return Chart(
        titles.highest(
            "The share of the meters' risk that is left in the book", left, "{:.0%}".format, titles.at_hour_in
        ),
        charts.lines(
            _HOURS,
            dict(zip(SEASONS, found.left_by_slot, strict=True)),
            charts.HOUR,
            Axis("Book's sd over the sum of the meters'", words.PERCENT, from_zero=True),
        ),
    )


def _parts(found: Diversification) -> Iterator[Block]:
    """The groups and the meters, from the largest share of the book's risk down."""
    parts = found.parts.assign(share=found.parts.contribution_kwh / found.book_sd_kwh)
    parts = parts.sort_values("share", ascending=False, kind="stable")
    meters, groups = parts[parts.kind == METER], parts[parts.kind != METER]
    kind, mapped = (
        ("Group", groups.head(_MAPPED_GROUPS)) if len(groups) > 1 else ("Meter", meters.head(_MAPPED_METERS))
    )
    correlations = mapped.set_index("name").correlation_with_book
    yield _correlation_map(
        titles.highest(
            f"Among the riskiest {kind.lower()}s, the correlation with the book",
            correlations,
            "{:z.2f}".format,
            "for {}".format,
        ),
        [f"{name}, {season}" for name in mapped["name"] for season in SEASONS],
        found.by_slot[mapped.index].reshape(-1, HOURS_PER_DAY),
        f"{kind} and season",
    )
    if len(groups):
        labels = [
            Column("Kind", groups.kind.str.replace("_", " ")),
            Column("Group", groups["name"]),
            Column("Meters", groups.meters),
        ]
        yield Table("Groups, by their share of the hourly risk", [*labels, *_risk_columns(groups)])
    yield Table(
        "Meters, by their share of the hourly risk", [Column("Meter", meters["name"]), *_risk_columns(meters)]
    )


def _correlation_map(title: str, rows: Sequence[str], values: Floats, rows_are: str) -> Chart:
    """`values` is [row, hour]."""
    figure = charts.hour_map(rows, values, Axis(rows_are), Axis("Correlation with the book"), (-1, 1))
    return Chart(title, figure, "Orange hours add to the book's risk. Blue hours offset it.")


def _risk_columns(parts: pd.DataFrame) -> list[Column]:
    return [
        Column("Mean load", parts.mean_kwh, unit=_KW),
        Column("Sd alone", parts.sd_kwh, unit=_KW),
        Column("Share of the book's sd", parts.share, "z.1%"),
        Column("Correlation with the book", parts.correlation_with_book, "z.2f"),
        Column("With the rest of it", parts.correlation_with_rest, "z.2f"),
    ]


def _pairs(found: Diversification) -> Block:
    if (pairs := found.pairs).empty:
        return Text("No pair of meters moves clearly against each other in both halves of the period.")
    caption = "Each was opposed in both halves of the period. Among many pairs, some still are by chance."
    if len(found.meters) > MOST_CANDIDATES:
        caption += f" Only the {MOST_CANDIDATES:,} riskiest meters were paired."
    columns = [
        Column("Meter", pairs.meter_id),
        Column("Offset by", pairs.other_meter_id),
        Column("Correlation", pairs.correlation, "z.2f"),
        Column("Sds added", pairs.sd_apart_kwh, unit=_KW),
        Column("If independent", pairs.sd_independent_kwh, unit=_KW),
        Column("Together", pairs.sd_together_kwh, unit=_KW),
    ]
    return Table("The pairs that offset each other most", columns, caption, _LISTED_PAIRS)


def _changes(changes: pd.DataFrame) -> Iterator[Table]:
    if changes.empty:
        return
    rows = changes.assign(added_kwh=changes.imbalance_after_kwh - changes.imbalance_before_kwh)
    rows = rows.sort_values("added_kwh", key=np.abs, ascending=False, kind="stable")
    yield Table(
        "What merging or splitting balancing groups would do",
        [
            Column("Change", rows.change),
            Column("Balancing group", rows.group),
            Column("Other group", rows.other),
            Column("Sd before", rows.sd_before_kwh, unit=_KW),
            Column("Sd after", rows.sd_after_kwh, unit=_KW),
            Column("Change in sd", rows.sd_after_kwh / rows.sd_before_kwh - 1, "+z.1%"),
            Column("Change in imbalance", rows.added_kwh, unit=words.energy_unit(rows.added_kwh)),
        ],
        "Each group settles its own net deviation, so risks are added over the groups concerned. "
        "Imbalance is the energy long or short, summed over the period.",
    )
