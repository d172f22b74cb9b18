"""Did the bands hold, and which model lost least? Titles speak of the first model that was asked for."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from loadfolio.meters.history import BOOK
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table, Text

_PERIODS = {"hour": "hours", "day": "days", "month": "months", "term": "years"}
_WHOSE = {"meters": "single meters'", "book": "the book's"}
_AIM = 0.9
_TOLERANCE = 0.05  # of a coverage, within which bands count as right
_RANKED = ("day", "month")  # hours look like days, and years are too few
_HELD = Axis("Outcomes in the 90% band", words.PERCENT, limits=(0, 1))
_FEWEST_CASES = 50  # for a histogram of twenty bins, or a coverage, to be more than chance
_MOST_METERS_SHOWN = 50


def headline(scores: pd.DataFrame, meters: pd.DataFrame) -> tuple[str, ...]:
    """The book comes first: its errors are the ones that cost money."""
    scored, (main, *others) = meters[meters.status != "excluded"], scores.model.unique()
    basis = (
        f"That is for {words.count(scored.meter_id.nunique(), 'meter')} over "
        f"{words.count(scored.origin.nunique(), 'year')}, each forecast from the data before it."
    )
    return (*_verdicts(scores, main), basis, *(" ".join(_verdicts(scores, model)) for model in others))


def figures(scores: pd.DataFrame) -> tuple[KeyFigure, ...]:
    main = scores.model.iloc[0]
    book, meters = (_by_level(scores, main, scope) for scope in ("book", "meters"))
    found = [
        KeyFigure(
            label, words.percent(rows.in_90[level], 0), f"of {rows.cases[level]:,}; should be {_AIM:.0%}"
        )
        for label, rows, level in (
            ("The book's years in the band", book, "term"),
            ("The book's months in the band", book, "month"),
            ("Meters' years in the band", meters, "term"),
        )
        if level in rows.index
    ]
    bias = words.percent(meters.relative_bias.iloc[0], signed=True)
    return (*found, KeyFigure("Forecast bias", bias, "expected volume against actual"))


def notes(meters: pd.DataFrame, scores: pd.DataFrame) -> tuple[str, ...]:
    found = []
    for model, rows in meters[meters.status != "excluded"].groupby("model", sort=False):
        if len(fallen := rows[rows.status == "fallback"]):
            found.append(
                f"The {model} model could not fit {len(fallen):,} of {words.count(len(rows), 'meter-year')}. "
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
    """`tables` is by file name, here and below."""
    return (
        Section("Did the bands hold?", list(_coverage(tables["scores"]))),
        Section("Where the outcomes fell", list(_ranks(tables["pit"]))),
        Section(
            "Year by year", [*_by_origin(tables["scores_by_origin"]), *_book_months(tables["forecasts"])]
        ),
    )


def meters_section(tables: Mapping[str, pd.DataFrame]) -> Section:
    scores, meters = tables["scores_by_meter"], tables["meters"]
    model = scores.model.iloc[0]
    worst = scores[(scores.model == model) & (scores.level == "month")].nlargest(
        _MOST_METERS_SHOWN, "relative_pinball"
    )
    labels = [Column("Meter", worst.meter_id), origin_column(worst)]
    blocks = [
        Table(f"The meters whose months the {model} model missed most", [*labels, *_score_columns(worst)])
    ]
    if len(odd := meters[meters.status != "ok"]):
        rows = odd.groupby(["status", "origin", "meter_id", "reason"], as_index=False).model.agg(", ".join)
        rows = rows.sort_values("status", ascending=False, kind="stable")
        columns = [
            Column("Meter", rows.meter_id),
            origin_column(rows),
            Column("Status", rows.status),
            Column("Reason", rows.reason),
            Column("Models", rows.model),
        ]
        blocks.append(
            Table("Meters that fell back or were not scored", columns, "All are in meters.parquet.")
        )
    return Section("Meters", blocks)


def origin_column(rows: pd.DataFrame) -> Column:
    return Column("Year from", rows.origin, "%Y-%m-%d")


def _by_level(scores: pd.DataFrame, model: str, scope: str) -> pd.DataFrame:
    return scores[(scores.model == model) & (scores.scope == scope)].set_index("level")


def _verdicts(scores: pd.DataFrame, model: str) -> Iterator[str]:
    book, meters = (_by_level(scores, model, scope) for scope in ("book", "meters"))
    if "term" in book.index and "month" in book.index:
        years = book.loc["term"]
        sentence = (
            f"With the {model} model, the book lay inside its 90% band in "
            f"{round(years.in_90 * years.cases):,} of {words.count(years.cases, 'year')} and "
            f"{book.in_90['month']:.0%} of months."
        )
        if np.isfinite(years.relative_bias):
            sentence += f" Its expected volume was {words.above_or_below(years.relative_bias)} the actual."
        yield sentence
    held = words.listed([f"{share:.0%} of {_PERIODS[str(level)]}" for level, share in meters.in_90.items()])
    yield f"For single meters, the {model} model's 90% bands were {_judged(meters)}: they held {held}."


def _judged(levels: pd.DataFrame) -> str:
    """By every level that has enough cases, so that a few years cannot outvote thousands of hours."""
    enough = levels[levels.cases >= min(_FEWEST_CASES, levels.cases.max())]
    narrow, wide = (enough.in_90 < _AIM - _TOLERANCE).any(), (enough.in_90 > _AIM + _TOLERANCE).any()
    if narrow and wide:
        return "too narrow for some periods and too wide for others"
    return "too narrow" if narrow else "too wide" if wide else "about right"


def _by_model(rows: pd.DataFrame, index: str, values: str) -> pd.DataFrame:
    """[`index`, model], both in the order of `rows`."""
    wide = rows.pivot(index=index, columns="model", values=values)
    return wide.loc[rows[index].unique(), rows.model.unique()]


def _coverage(scores: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "A 90% band should hold 90% of outcomes: fewer means hidden risk, and more means wasted capital. "
        "Pinball loss is a score, not money: it is low for bands that are both right and narrow. "
        "The loss ratio sets it against a yardstick: last year's volume, with a band sized by hindsight. "
        "Under 1, the model did better than that."
    )
    for scope, rows in scores.groupby("scope", sort=False):
        held, whose = _by_model(rows, "level", "in_90").rename(index=_PERIODS), _WHOSE[str(scope)]
        subject = f"The share of {whose} outcomes in the {held.columns[0]} model's 90% band"
        yield Chart(
            titles.extent(subject, held.iloc[:, 0], "{:.0%}".format),
            charts.bars(
                held.index, dict(held.items()), Axis("Length of the period"), _HELD, aim=_AIM, numbered=True
            ),
        )
        labels = [Column("Model", rows.model), Column("Periods", rows.level.map(_PERIODS))]
        ratio = Column("Loss ratio", rows.loss_ratio, ".3f")
        yield Table(f"All scores of {whose} outcomes", [*labels, *_score_columns(rows), ratio])


def _score_columns(rows: pd.DataFrame) -> list[Column]:
    return [
        Column("Cases", rows.cases),
        Column("In 50% band", rows.in_50, ".1%"),
        Column("In 90% band", rows.in_90, ".1%"),
        Column("In 98% band", rows.in_98, ".1%"),
        Column("Forecast bias", rows.relative_bias, "+z.1%"),
        Column("Pinball loss", rows.relative_pinball, ".2%"),
    ]


def _ranks(pit: pd.DataFrame) -> Iterator[Block]:
    yield Text(
        "Each outcome is ranked among its scenarios (the PIT). If the scenarios are right, all bars are "
        "equally high. Tall bars at both ends mean that the bands are too narrow, and a slope that the "
        f"forecast is biased. A histogram is drawn from {_FEWEST_CASES} outcomes on."
    )
    for (scope, level), rows in pit.groupby(["scope", "level"], sort=False):
        main = rows[rows.model == rows.model.iloc[0]]
        if level not in _RANKED or round(main.cases.sum()) < _FEWEST_CASES:
            continue
        labels = [f"{100 * row.pit_from:.0f}–{100 * row.pit_to:.0f}" for row in main.itertuples()]
        series, aim = dict(_by_model(rows, "pit_from", "share").items()), 1 / len(main)
        yield Chart(
            f"Of {_WHOSE[str(scope)]} {_PERIODS[str(level)]}, {main.share.iloc[0]:.0%} fell among the "
            f"lowest {aim:.0%} of the {main.model.iloc[0]} scenarios, and {main.share.iloc[-1]:.0%} among "
            "the highest",
            charts.bars(
                labels,
                series,
                Axis("Scenarios below the outcome (%)"),
                Axis("Share of outcomes", words.PERCENT),
                aim=aim,
            ),
        )


def _by_origin(scores: pd.DataFrame) -> Iterator[Chart]:
    months = scores[(scores.scope == "meters") & (scores.level == "month")]
    if months.origin.nunique() > 1:
        held = _by_model(months, "origin", "in_90")
        subject = f"From year to year, the share of meters' months in the {held.columns[0]} model's 90% band"
        origins = [words.day(origin) for origin in held.index]
        yield Chart(
            titles.extent(subject, held.iloc[:, 0], "{:.0%}".format),
            charts.bars(origins, dict(held.items()), Axis("Year from"), _HELD, aim=_AIM, numbered=True),
        )


def _book_months(forecasts: pd.DataFrame) -> Iterator[Chart]:
    book = forecasts[(forecasts.meter_id == BOOK) & (forecasts.level == "month")]
    axis = Axis("Volume a month", words.energy_unit(book.actual_kwh))
    for model, rows in book.groupby("model", sort=False):
        held = rows.actual_kwh.between(rows.q05, rows.q95).sum()
        yield Chart(
            f"The {model} model's 90% band held {held:,} of the book's "
            f"{words.count(rows.actual_kwh.count(), 'month')}",
            charts.fan(
                charts.month_labels(rows.timestamp),
                rows.rename(columns={"kwh": "mean"}),
                charts.MONTH,
                axis,
                {"Actual": rows.actual_kwh},
            ),
            "Each year is a new forecast, for the meters that can be scored in it.",
        )
