"""The report of a short-term backtest. Frames have the columns of the job's tables."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from loadfolio.arrays import Floats
from loadfolio.fitters.short_term.registry import NAIVE
from loadfolio.reports import charts, words
from loadfolio.reports.page import Block, Chart, KeyFigure, Section, Table
from loadfolio.reports.short_term.forecast import forecast_chart, last_days
from loadfolio.risk.schedule import ImbalanceCosts

_CHARTED_MODELS = 6  # the best; more lines cannot be told apart
_ERROR_AXIS = "Absolute error over volume (%)"
_SHARES = {
    "relative_mae": "Error",
    "mape": "MAPE",
    "relative_rmse": "RMSE",
    "relative_bias": "Bias",
    "relative_rmwse": "RMWSE",
    "relative_pinball": "Pinball",
    "in_50": "In 50%",
    "in_90": "In 90%",
    "in_98": "In 98%",
}
_TESTS = {
    "breusch_godfrey_p": "Serial correlation (Breusch-Godfrey)",
    "white_p": "Uneven variance (White)",
    "reset_p": "Wrong form (RESET)",
    "chow_p": "Break (Chow)",
}


def headline(
    ranking: pd.DataFrame, main: str, book: pd.DataFrame | None, imbalance: pd.DataFrame | None
) -> tuple[str, ...]:
    own, best = ranking.set_index("model").loc[main], ranking.iloc[0]
    if np.isnan(own["relative_mae"]):
        return (f"{main} made no forecast that could be scored.",)
    sentences = [
        f"On the average meter, {main} missed by {words.percent(own['relative_mae'], 2)} of the volume, "
        f"and its 90% bands held {words.percent(own['in_90'])} of the readings."
    ]
    if main != NAIVE:
        meters = words.count(int(own["meters"]), "meter")
        sentences.append(
            f"It was significantly better than {NAIVE} on {int(own['beats_naive']):,} of {meters}."
        )
    if best["model"] != main:
        sentences.append(f"The best model was {best['model']}, at {words.percent(best['relative_mae'], 2)}.")
    if book is not None and own["meters"] > 1:
        whole = book.iloc[0]
        sentences.append(
            f"For the book it missed by {words.percent(whole['relative_mae'], 2)}, "
            f"and the band held {words.percent(whole['in_90'])}."
        )
    if imbalance is not None and (cost := imbalance.iloc[0])["forecast_cost"]:
        sentences.append(
            f"The schedule {'saved' if cost['saved'] >= 0 else 'lost'} {words.money(abs(cost['saved']))}, or "
            f"{words.percent(abs(cost['saved']) / cost['forecast_cost'])} "
            "of the imbalance cost of scheduling the forecast."
        )
    return tuple(sentences)


def key_figures(ranking: pd.DataFrame, main: str) -> tuple[KeyFigure, ...]:
    own = ranking.set_index("model").loc[main]
    return (
        KeyFigure("Error over volume", words.percent(own["relative_mae"], 2), f"{main}, average meter"),
        KeyFigure("MAPE", words.percent(own["mape"], 2), f"{main}, average meter"),
        KeyFigure("In the 90% band", words.percent(own["in_90"]), "should be 90%"),
        KeyFigure("Meters scored", f"{int(own['meters']):,}"),
    )


def models_section(ranking: pd.DataFrame, book: pd.DataFrame | None) -> Section:
    counts = {"wins": "Best on", "beats_naive": "Beats naive on", "failed": "Failed on"}
    headings = {"model": "Model"} | _SHARES | counts
    blocks: list[Block] = [
        Table(
            "The average meter",
            ranking[list(headings)].rename(columns=headings),
            {name: ".1%" if name.startswith("In") else ".2%" for name in _SHARES.values()},
            "Errors are shares of each meter's mean reading. The last columns count meters: beating "
            f"{NAIVE} is a Diebold-Mariano test at 5%. A model that failed is scored where it answered.",
        )
    ]
    if book is not None:
        headings = {
            "model": "Model",
            "relative_mae": "Error",
            "mape": "MAPE",
            "in_90": "In 90%",
            "dm_p_value": "p against naive",
        }
        table = book.sort_values("relative_mae")[list(headings)].rename(columns=headings)
        blocks.append(
            Table(
                "The book", table, {"Error": ".2%", "MAPE": ".2%", "In 90%": ".1%", "p against naive": ".3f"}
            )
        )
    return Section("Models", blocks)


def errors_section(
    pooled: pd.DataFrame, counts: Mapping[str, Floats], edges: Floats, ranking: pd.DataFrame
) -> Section:
    """`pooled` has `relative_mae` by `model`, `by` and `group`. `counts` are histograms on `edges`."""
    models = list(ranking.dropna(subset="relative_mae")["model"][:_CHARTED_MODELS])

    def split(by: str) -> pd.DataFrame:
        rows = pooled[pooled["by"] == by]
        wide = rows.pivot(index="group", columns="model", values="relative_mae")
        return 100 * wide.reindex(index=rows["group"].unique(), columns=models)

    if not models:
        return Section("Where the errors are", [])
    blocks: list[Block] = []
    for by, title, axis in (
        ("lead", "How the error changes with the time since the origin", "Hours after the origin"),
        ("slot", "Which hours of the day are hardest to forecast", "Local hour"),
    ):
        wide = split(by).rename(index=int).sort_index()
        blocks.append(Chart(title, charts.lines(wide.index, dict(wide.items()), axis, _ERROR_AXIS)))
    for by, axis in (("season", "Season"), ("day_type", "Day type")):
        wide = split(by)
        blocks.append(
            Chart(
                f"Which {axis.lower()}s are hardest to forecast",
                charts.bars(wide.index, dict(wide.items()), axis, _ERROR_AXIS),
            )
        )
    shares = {name: 100 * counts[name] / max(counts[name].sum(), 1) for name in models[:3]}
    middles = (edges[1:] + edges[:-1]) / 2
    used = np.abs(middles) <= np.abs(middles)[np.max(list(shares.values()), axis=0) > 0].max(initial=1)
    bars = [
        {"type": "bar", "name": name, "x": middles[used], "y": share[used], "opacity": 0.6}
        for name, share in shares.items()
    ]
    histogram = charts.figure(
        bars, "Forecast less reading (% of the meter's mean)", "Share of forecasts (%)", barmode="overlay"
    )
    blocks.append(
        Chart("How errors are spread", histogram, f"Errors beyond ±{edges[-1]:.0f}% are in the outer bars.")
    )
    return Section("Where the errors are", blocks)


def book_section(book: pd.DataFrame, imbalance: pd.DataFrame | None, costs: ImbalanceCosts | None) -> Section:
    latest = book.drop_duplicates("timestamp", keep="last").sort_values("timestamp")
    daily = (latest["kwh"] - latest["actual_kwh"]).abs().groupby(latest["timestamp"].dt.date).sum()
    worst = daily.idxmax()
    around = latest[(latest["timestamp"].dt.date - worst).map(lambda gap: abs(gap.days) <= 3)]
    blocks: list[Block] = [
        forecast_chart(f"The last days, by {book['model'].iloc[0]}", last_days(book)),
        forecast_chart(
            f"Around the worst day, {words.day(worst)}",
            around,
            caption="A meter that was not read counts at its forecast.",
        ),
    ]
    if imbalance is not None and costs:
        headings = ["Model", "Scheduling the forecast", f"Scheduling the {costs.level:.0%} quantile", "Saved"]
        blocks.append(
            Table(
                "Imbalance cost",
                imbalance.set_axis(headings, axis=1),
                dict.fromkeys(headings[1:], words.money),
                f"At {costs.short:g} per MWh short and {costs.long:g} per MWh long, as given.",
            )
        )
    return Section("The book", blocks)


def diagnostics_section(diagnostics: pd.DataFrame) -> Section:
    by_model = diagnostics["model"]
    rejected = (diagnostics[list(_TESTS)] < 0.05).astype(float).where(diagnostics[list(_TESTS)].notna())
    table = (
        diagnostics[["r_squared", "durbin_watson"]]
        .groupby(by_model)
        .median()
        .join(rejected.groupby(by_model).mean())
    )
    headings = {"model": "Model", "r_squared": "R²", "durbin_watson": "Durbin-Watson"} | _TESTS
    return Section(
        "Regression diagnostics",
        [
            Table(
                "The last fit of each regression",
                table.reset_index().rename(columns=headings),
                {"R²": ".3f", "Durbin-Watson": ".2f"} | dict.fromkeys(_TESTS.values(), ".0%"),
                "Medians, then the share of regressions in which each test finds a fault at the 5% level. "
                "Residuals are those before any correction by past errors.",
            )
        ],
    )
