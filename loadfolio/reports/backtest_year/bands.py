"""The report of the year-ahead backtest: did the bands hold, and which model lost least."""

from collections.abc import Mapping

import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.quantiles import QUANTILES
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, KeyFigure, Section, Table, Text

_PERIODS = {"hour": "hours", "day": "days", "month": "months", "term": "years"}
_SCOPES = {"meters": "Single meters", "book": "The book"}
_HEADINGS = {
    "model": "Model",
    "origin": "Origin",
    "meter_id": "Meter",
    "level": "Periods",
    "cases": "Cases",
    "in_50": "In 50% band",
    "in_90": "In 90% band",
    "in_98": "In 98% band",
    "bias": "Mean above outcome",
    "pinball": "Pinball loss",
    "loss_ratio": "Loss ratio",
}
_FORMATS = {_HEADINGS[name]: ".1%" for name in ("in_50", "in_90", "in_98")} | {
    _HEADINGS["cases"]: ",d",
    _HEADINGS["bias"]: "+.1%",
    _HEADINGS["pinball"]: ".2%",
    _HEADINGS["loss_ratio"]: ".3f",
}
_FEWEST_CASES = 50  # for a histogram of twenty bins, or a coverage, to be more than chance
_MOST_METERS_SHOWN = 50


def headline(scores: pd.DataFrame, meters: pd.DataFrame) -> tuple[str, ...]:
    scored, lines = meters[meters.status != "excluded"], []
    own = scores[scores.scope == "meters"]
    for model, rows in own.groupby("model", sort=False):
        held = ", ".join(f"{row.in_90:.0%} of {_PERIODS[row.level]}" for row in rows.itertuples())
        lines.append(f"Under {model}, a meter's 90% band held {held}.")
    lines.append(
        f"That is for {words.count(scored.meter_id.nunique(), 'meter')} over "
        f"{words.count(scored.origin.nunique(), 'year')}, each forecast from the data before it."
    )
    months = own[own.level == "month"].dropna(subset="loss_ratio")
    if len(months) > 1:
        best = months.loc[months.pinball.idxmin()]
        lines.append(
            f"{best.model} had the least loss on meters' months: {best.loss_ratio:.2f} times that of "
            "last year's volume with a well-sized band."
        )
    return tuple(lines)


def figures(scores: pd.DataFrame) -> tuple[KeyFigure, ...]:
    years = scores[(scores.scope == "meters") & (scores.level == "term")]
    return tuple(
        KeyFigure(
            f"{row.model}: years in the 90% band",
            words.percent(row.in_90, 0),
            f"of {words.count(row.cases, 'meter-year')}",
        )
        for row in years.itertuples()
    )


def notes(meters: pd.DataFrame, scores: pd.DataFrame) -> tuple[str, ...]:
    found = []
    for model, rows in meters[meters.status != "excluded"].groupby("model", sort=False):
        if len(fallen := rows[rows.status == "fallback"]):
            found.append(
                f"{model} could not fit {len(fallen):,} of {words.count(len(rows), 'meter-year')}. "
                f"Its scores include the fallback, {', '.join(fallen.fitted_model.unique())}, as a run would."
            )
    if left_out := len(meters[meters.status == "excluded"].drop_duplicates(["origin", "meter_id"])):
        found.append(
            f"Not scored, for lack of a history or an outcome: {words.count(left_out, 'meter-year')}. "
            "The risk that a customer leaves or closes is therefore not in these scores."
        )
    years = scores[(scores.scope == "book") & (scores.level == "term")].cases
    if len(years) and years.max() < _FEWEST_CASES:
        found.append(
            f"The book's scores rest on {words.count(years.max(), 'year')}. Its periods within one year "
            "err together, so read its coverage as rough."
        )
    return tuple(found)


def sections(tables: Mapping[str, pd.DataFrame]) -> tuple[Section, ...]:
    return (
        _coverage(tables["scores"]),
        _ranks(tables["pit"]),
        _years(tables["scores_by_origin"], tables["forecasts"]),
    )


def meters_section(tables: Mapping[str, pd.DataFrame]) -> Section:
    scores, meters = tables["scores_by_meter"], tables["meters"]
    model = scores.model.iloc[0]
    worst = scores[(scores.model == model) & (scores.level == "month")].nlargest(
        _MOST_METERS_SHOWN, "pinball"
    )
    blocks: list[Block] = [
        _table(f"The meters whose months {model} missed most", worst.drop(columns=["model", "level"]))
    ]
    if len(odd := meters[meters.status != "ok"]):
        listed = odd.groupby(["status", "origin", "meter_id", "reason"], as_index=False).model.agg(", ".join)
        listed = listed.sort_values("status", ascending=False, kind="stable")
        listed = listed.assign(origin=listed.origin.dt.strftime("%Y-%m-%d"))
        listed.columns = pd.Index(["Status", "Origin", "Meter", "Reason", "Models"])
        blocks.append(
            Table("Meters that fell back or were not scored", listed, caption="All are in meters.parquet.")
        )
    return Section("Meters", blocks)


def _coverage(scores: pd.DataFrame) -> Section:
    blocks: list[Block] = [
        Text(
            "A 90% band should hold 90% of outcomes: fewer means hidden risk, and more means wasted capital. "
            "Pinball loss rewards bands that are both right and narrow, and is a share of mean volume. "
            "The loss ratio sets it against last year's volume with a band sized by hindsight. "
            "Under 1 is skill."
        )
    ]
    for scope, rows in scores.groupby("scope", sort=False):
        held = rows.pivot(index="level", columns="model", values="in_90").reindex(index=list(_PERIODS))
        series = {model: 100 * held[model] for model in rows.model.unique()}
        chart = charts.bars(list(_PERIODS.values()), series, "Period", "Outcomes in the 90% band (%)")
        blocks.append(
            Chart(
                f"{_SCOPES[scope]}: outcomes in the 90% band",
                _with_target(chart, 90),
                "The dashed line is the aim.",
            )
        )
        blocks.append(_table(f"{_SCOPES[scope]}: all scores", rows.drop(columns="scope")))
    return Section("Did the bands hold?", blocks)


def _ranks(pit: pd.DataFrame) -> Section:
    blocks: list[Block] = [
        Text(
            "Each outcome is ranked among its scenarios (the PIT). Right scenarios give a flat histogram. "
            "High ends mean bands that are too narrow, and a slope means a biased mean."
        )
    ]
    for (scope, level), rows in pit.groupby(["scope", "level"], sort=False):
        models = dict(list(rows.groupby("model", sort=False)))
        first = next(iter(models.values()))
        if round(first.cases.sum()) >= _FEWEST_CASES:
            labels = [
                f"{100 * low:.0f}–{100 * high:.0f}"
                for low, high in zip(first.pit_from, first.pit_to, strict=True)
            ]
            series = {model: 100 * own.share for model, own in models.items()}
            chart = charts.bars(labels, series, "Scenarios below the outcome (%)", "Share of cases (%)")
            blocks.append(
                Chart(
                    f"{_SCOPES[scope]}: the ranks of real {_PERIODS[level]} should be even",
                    _with_target(chart, 100 / len(first)),
                )
            )
    return Section("Where the outcomes fell", blocks)


def _years(by_origin: pd.DataFrame, forecasts: pd.DataFrame) -> Section:
    months = by_origin[(by_origin.scope == "meters") & (by_origin.level == "month")]
    blocks: list[Block] = []
    if months.origin.nunique() > 1:
        held = 100 * months.pivot(index="origin", columns="model", values="in_90")
        series = {model: held[model] for model in months.model.unique()}
        chart = charts.bars(held.index.strftime("%Y-%m-%d"), series, "Origin", "Outcomes in the 90% band (%)")
        blocks.append(Chart("Meters' months in the 90% band, year by year", _with_target(chart, 90)))
    book = forecasts[(forecasts.meter_id == BOOK) & (forecasts.level == "month")]
    size, unit = words.energy_unit(book.kwh.abs().max())
    for model, rows in book.groupby("model", sort=False):
        bands, real = rows[["mean", *QUANTILES]] / size, {"Real": rows.kwh / size}
        chart = charts.fan(rows.timestamp, bands, "Month", f"Volume ({unit} a month)", real)
        caption = "The book is the meters scored in each year, so it steps at an origin."
        blocks.append(Chart(f"The book's real months against the bands of {model}", chart, caption))
    return Section("Year by year", blocks)


def _table(title: str, rows: pd.DataFrame) -> Table:
    if "level" in rows:
        rows = rows.assign(level=rows.level.map(_PERIODS))
    if "origin" in rows:
        rows = rows.assign(origin=rows.origin.dt.strftime("%Y-%m-%d"))
    return Table(title, rows.rename(columns=_HEADINGS), _FORMATS)


def _with_target(figure: charts.Figure, height: float) -> charts.Figure:
    line = {"type": "line", "xref": "paper", "x0": 0, "x1": 1, "y0": height, "y1": height}
    return figure | {"layout": figure["layout"] | {"shapes": [line | {"line": {"dash": "dash", "width": 1}}]}}
