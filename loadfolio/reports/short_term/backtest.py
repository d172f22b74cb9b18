"""The report of a short-term backtest. Frames have the columns of the job's tables."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.registry import NAIVE
from loadfolio.reports import charts, titles, words
from loadfolio.reports.charts import Axis
from loadfolio.reports.page import Block, Chart, Column, KeyFigure, Section, Table, Text
from loadfolio.reports.short_term.load import as_load, last_days_chart, load_fan
from loadfolio.risk.schedule import ImbalanceCosts
from loadfolio.units import HOURS_PER_DAY

SIGNIFICANCE = 0.05

_CHARTED_MODELS, _OVERLAID_MODELS = 6, 3  # the best; more lines, or histograms, cannot be told apart
_AROUND_THE_WORST = pd.Timedelta(days=3)
_ERROR = Axis("Absolute error over volume", words.PERCENT, from_zero=True)
_TESTS = {
    "breusch_godfrey_p": "Serial correlation (Breusch-Godfrey)",
    "white_p": "Uneven variance (White)",
    "reset_p": "Wrong form (RESET)",
    "chow_p": "Break (Chow)",
}


def headline(
    ranking: pd.DataFrame, main: str, book: pd.DataFrame | None, imbalance: pd.DataFrame | None
) -> tuple[str, ...]:
    """`book` and `imbalance` have the model `main` in their first row."""
    own, best = ranking[ranking.model == main].iloc[0], ranking.iloc[0]
    if np.isnan(own.relative_mae):
        return (f"The {main} model made no forecast that could be scored against a volume.",)
    sentences = [
        f"On the average meter, the {main} model was off by {_error(own.relative_mae)} of the volume, and "
        f"its 90% band held {words.percent(own.in_90)} of the readings."
    ]
    if book is not None and own.meters > 1:
        whole = book.iloc[0]
        sentences.append(
            f"For the whole book it was off by {_error(whole.relative_mae)}, and the band held "
            f"{words.percent(whole.in_90)}."
        )
    if main != NAIVE:
        sentences.append(_against_naive(own))
    if best.model != main:
        sentences.append(f"The best model was {best.model}, at {_error(best.relative_mae)}.")
    if imbalance is not None and (cost := imbalance.iloc[0]).forecast_cost:
        sentences.append(
            f"The schedule {'saved' if cost.saved >= 0 else 'lost'} {words.money(abs(cost.saved))} in the "
            f"currency of the given costs, or {words.percent(abs(cost.saved) / cost.forecast_cost)} of the "
            "imbalance cost of scheduling the forecast."
        )
    return tuple(sentences)


def key_figures(ranking: pd.DataFrame, main: str) -> tuple[KeyFigure, ...]:
    own = ranking[ranking.model == main].iloc[0]
    return (
        KeyFigure("Error over volume", _error(own.relative_mae), "on the average meter"),
        KeyFigure("Mean percentage error (MAPE)", _error(own.mape), "each error as a share of its reading"),
        KeyFigure("Readings in the 90% band", words.percent(own.in_90), "should be 90%"),
        KeyFigure("Meters scored", f"{own.meters:,}"),
    )


def models_section(ranking: pd.DataFrame, book: pd.DataFrame | None) -> Section:
    return Section("Models", [_average_meter(ranking), *([] if book is None else [_whole_book(book)])])


def errors_section(
    pooled: pd.DataFrame, counts: Mapping[str, Floats], edges: Floats, ranking: pd.DataFrame
) -> Section:
    """`pooled` has `relative_mae` by `model`, `by` and `group`. `counts` are histograms on `edges`, in %."""
    models = ranking.dropna(subset="relative_mae").model.head(_CHARTED_MODELS).tolist()
    blocks: list[Block] = [Text("No forecast could be scored against a volume.")]
    if models:
        overlaid = {model: counts[model] for model in models[:_OVERLAID_MODELS]}
        pooling = Text(
            "The charts set all meters' errors against all their volume, so large meters weigh most."
        )
        blocks = [pooling, *_error_charts(pooled, models), _error_histogram(overlaid, edges)]
    return Section("Where the errors are", blocks)


def book_section(book: pd.DataFrame, imbalance: pd.DataFrame | None, costs: ImbalanceCosts | None) -> Section:
    caption = f"Forecast by the {book.model.iloc[0]} model. A meter that was not read counts at its forecast."
    blocks: list[Block] = [last_days_chart("the book", book, caption), *_worst_day(book)]
    if imbalance is not None and costs:
        columns = [
            Column("Model", imbalance.model),
            Column("Scheduling the forecast", imbalance.forecast_cost),
            Column(f"Scheduling the {costs.level:.0%} quantile", imbalance.schedule_cost),
            Column("Saved", imbalance.saved),
        ]
        given = f"At {costs.short:g} per MWh short and {costs.long:g} per MWh long, as given."
        blocks.append(Table("Imbalance cost", columns, given))
    return Section("The book", blocks)


def diagnostics_section(diagnostics: pd.DataFrame) -> Section:
    p_values = diagnostics[list(_TESTS)]
    faults = (p_values < SIGNIFICANCE).astype(float).where(p_values.notna()).groupby(diagnostics.model).mean()
    medians = diagnostics.groupby("model")[["r_squared", "durbin_watson"]].median()
    table = Table(
        "The last fit of each regression",
        [
            Column("Model", medians.index),
            Column("R²", medians.r_squared, ".3f"),
            Column("Durbin-Watson", medians.durbin_watson, ".2f"),
            *(Column(heading, faults[test], ".0%") for test, heading in _TESTS.items()),
        ],
        f"Medians, then the share of regressions in which each test finds a fault at the {SIGNIFICANCE:.0%} "
        "level. Residuals are those before any correction by past errors.",
    )
    return Section("Regression diagnostics", [table])


def _error(share: float) -> str:
    return words.percent(share, 2)


def _against_naive(own: pd.Series) -> str:
    rival = f"the {NAIVE} model, which goes by the load a week ago"
    if not own.compared:
        return f"There are too few days, or too little difference, to test it against {rival}."
    return (
        f"On {own.beats_naive:,} of {words.count(own.compared, 'meter')} tested, it was significantly better "
        f"than {rival}."
    )


def _average_meter(ranking: pd.DataFrame) -> Table:
    return Table(
        "The average meter, best model first",
        [
            Column("Model", ranking.model),
            Column("Error", ranking.relative_mae, ".2%"),
            Column("MAPE", ranking.mape, ".2%"),
            Column("RMSE", ranking.relative_rmse, ".2%"),
            Column("Bias", ranking.relative_bias, "+z.2%"),
            Column("RMWSE", ranking.relative_rmwse, ".2%"),
            Column("Pinball loss", ranking.relative_pinball, ".2%"),
            Column("In 50% band", ranking.in_50, ".1%"),
            Column("In 90% band", ranking.in_90, ".1%"),
            Column("In 98% band", ranking.in_98, ".1%"),
            *([Column("Best on", ranking.wins)] if len(ranking) > 1 else []),
            Column("Beats naive on", ranking.beats_naive.where(ranking.compared > 0), ",.0f"),
            Column("Failed on", ranking.failed),
        ],
        "Errors are shares of each meter's mean reading, and MAPE of each reading. The root mean square "
        "(RMSE) weighs large errors more. Its one-sided form (RMWSE) and pinball loss judge the bands, and "
        f"lower is better. The last columns count meters: beating {NAIVE} means lower daily errors, by a "
        f"Diebold-Mariano test at {SIGNIFICANCE:.0%}. A model that failed is scored where it answered.",
    )


def _whole_book(scores: pd.DataFrame) -> Table:
    rows = scores.sort_values("relative_mae")
    return Table(
        "The whole book",
        [
            Column("Model", rows.model),
            Column("Error", rows.relative_mae, ".2%"),
            Column("MAPE", rows.mape, ".2%"),
            Column("In 90% band", rows.in_90, ".1%"),
            Column("p-value against naive", rows.dm_p_value, words.p_value),
        ],
    )


def _error_charts(pooled: pd.DataFrame, models: list[str]) -> Iterator[Chart]:
    """Titles speak of the best model."""

    def errors(by: str) -> pd.DataFrame:
        rows = pooled[pooled.by == by]
        wide = rows.pivot(index="group", columns="model", values="relative_mae")
        return wide.reindex(index=rows.group.unique(), columns=models)

    def title(wide: pd.DataFrame, where: Callable[[Any], str]) -> str:
        return titles.highest(f"The {models[0]} model's error", wide[models[0]], words.percent, where)

    by_lead, by_hour = (errors(by).rename(index=int).sort_index() for by in ("lead", "slot"))
    if len(by_lead) > 1 and abs(len(by_lead) - HOURS_PER_DAY) > 1:  # one day's leads are its hours over again
        figure = charts.lines(by_lead.index, dict(by_lead.items()), Axis("Hours ahead"), _ERROR)
        yield Chart(title(by_lead, lambda lead: f"{words.count(lead, 'hour')} ahead"), figure)
    figure = charts.lines(by_hour.index, dict(by_hour.items()), charts.HOUR, _ERROR)
    yield Chart(title(by_hour, titles.at_hour), figure)
    for by, axis, where in (
        ("season", Axis("Season"), "in {}".format),
        ("day_type", Axis("Day type"), "on a {}".format),
    ):
        if len(wide := errors(by)) > 1:
            yield Chart(title(wide, where), charts.bars(wide.index, dict(wide.items()), axis, _ERROR))


def _error_histogram(counts: Mapping[str, Floats], edges: Floats) -> Chart:
    model, own = next(iter(counts.items()))
    outer_edge = np.maximum(-edges[:-1], edges[1:])
    within = pd.Series(own).groupby(outer_edge).sum().cumsum()
    half_within = within.index[within.searchsorted(own.sum() / 2)]
    size = f"within ±{half_within:g}%" if half_within < edges[-1] else f"beyond ±{edges[-2]:g}%"
    return Chart(
        f"At least half of the {model} model's errors are {size} of the meter's mean reading",
        charts.binned(edges, counts, Axis("Forecast less reading (% of the meter's mean)"), "forecasts", {}),
        f"Errors beyond ±{edges[-1]:g}% are in the outer bars.",
    )


def _worst_day(book: pd.DataFrame) -> Iterator[Chart]:
    latest = book.drop_duplicates("timestamp", keep="last")
    errors = (latest.kwh - latest.actual_kwh).abs().groupby(latest.timestamp.dt.date).sum()
    if len(errors) > 1 and errors.max() > words.NEGLIGIBLE * latest.kwh.abs().max():
        worst, load = pd.Timestamp(errors.idxmax()), as_load(book)
        days = pd.DatetimeIndex(load.index).tz_localize(None).normalize()
        yield Chart(
            f"The worst day was {words.day(worst)}, when the errors added up to {words.energy(errors.max())}",
            load_fan(load[abs(days - worst) <= _AROUND_THE_WORST]),
        )
