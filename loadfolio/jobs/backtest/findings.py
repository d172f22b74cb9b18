"""What a backtest says about the models, over all meters."""

from collections.abc import Iterable, Sequence

import pandas as pd

from loadfolio.errors import InputError, some_of
from loadfolio.jobs.forecast.findings import METERS, largest_meters, main_book
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.outcome import Verdict
from loadfolio.jobs.forecast.shard import DIAGNOSTICS, SCORES
from loadfolio.jobs.forecast.tables import ERROR_EDGES
from loadfolio.jobs.result import Findings
from loadfolio.jobs.status import Status
from loadfolio.reports import words
from loadfolio.reports.short_term import backtest as report
from loadfolio.reports.short_term.meters import meters_section

_AVERAGED = (
    "relative_mae",
    "mape",
    "relative_rmse",
    "relative_bias",
    "relative_rmwse",
    "relative_pinball",
    "in_50",
    "in_90",
    "in_98",
)


def backtest_findings(gathered: Gathered, common: Findings) -> Findings:
    models, main = common.tables["models"], gathered.brief.book_models[0]
    if not models["cases"].any() and not (models["status"] == Status.FAILED).any():
        raise InputError(
            "No meter has readings from --start to --end to score. "
            "Choose earlier dates, or use `loadfolio forecast`."
        )
    ranking, book, imbalance = _ranking(models), main_book(gathered), _imbalance(gathered)
    book_scores = gathered.book.scores.query("by == 'all'") if gathered.book else None
    sections = [
        report.models_section(ranking, book_scores),
        report.errors_section(
            _pooled(gathered.parts(SCORES)), gathered.sums.error_counts, ERROR_EDGES, ranking
        ),
    ]
    if book is not None:
        sections.append(report.book_section(book, imbalance, gathered.brief.costs))
    sections.append(meters_section(common.tables[METERS], models, largest_meters(gathered)))
    if DIAGNOSTICS in common.tables:
        sections.append(report.diagnostics_section(common.tables[DIAGNOSTICS]))
    own = ranking.set_index("model").loc[main]
    return Findings(
        tables={"ranking": ranking} | ({} if imbalance is None else {"imbalance": imbalance}),
        headline=report.headline(ranking, main, book_scores, imbalance),
        figures=report.key_figures(ranking, main),
        sections=tuple(sections),
        notes=_unscored(gathered.meters),
        metrics={name: float(own[name]) for name in _AVERAGED},
    )


def _ranking(models: pd.DataFrame) -> pd.DataFrame:
    """Best first, and models that failed somewhere last. Every meter counts the same."""
    size = models["mean_kwh"].where(models["mean_kwh"] > 0)
    relative = {f"relative_{name}": models[name] / size for name in ("rmse", "bias", "rmwse", "pinball")}
    by_model = models.assign(
        **relative,
        failed=models["status"] == Status.FAILED,
        beats_naive=models["dm_p_value"] < report.SIGNIFICANCE,
        compared=models["dm_p_value"].notna(),
    ).groupby("model", sort=False)
    counts = (
        by_model[["winner", "compared", "beats_naive", "failed"]].sum().rename(columns={"winner": "wins"})
    )
    ranking = by_model[list(_AVERAGED)].mean().assign(meters=by_model.size()).join(counts).reset_index()
    return ranking.sort_values(["failed", "relative_mae"], kind="stable", ignore_index=True)


def _pooled(parts: Iterable[pd.DataFrame]) -> pd.DataFrame:
    """Absolute error over volume by model, split and group. Leads and slots are pooled by the hour."""
    total = pd.DataFrame()
    for part in parts:
        group = part["group"].copy()
        for by, rounding in (("lead", 59), ("slot", 0)):
            time = group[part["by"] == by].str.extract(r"(\d+):(\d+)").astype(int)
            group[time.index] = ((60 * time[0] + time[1] + rounding) // 60).astype(str)
        sums = part.assign(
            group=group, error=part["mae"] * part["cases"], volume=part["mean_kwh"] * part["cases"]
        )
        rows = pd.concat([total, sums[["model", "by", "group", "error", "volume"]]])
        total = rows.groupby(["model", "by", "group"], sort=False, as_index=False).sum()
    return total.assign(relative_mae=total["error"] / total["volume"])


def _imbalance(gathered: Gathered) -> pd.DataFrame | None:
    """Each model's cost for the book. Of overlapping forecasts, the latest is the one that is scheduled."""
    costs = gathered.brief.costs
    if costs is None or gathered.book is None:
        return None
    rows = []
    for model, table in gathered.book.forecasts.items():
        book = table.to_pandas().drop_duplicates("timestamp", keep="last")
        plain, scheduled = (
            costs.of(book[name].to_numpy(), book["actual_kwh"].to_numpy()) for name in ("kwh", "schedule_kwh")
        )
        rows.append((model, plain, scheduled, plain - scheduled))
    return pd.DataFrame(rows, columns=["model", "forecast_cost", "schedule_cost", "saved"])


def _unscored(meters: Sequence[Verdict]) -> tuple[str, ...]:
    if not (affected := [meter for meter in meters if meter.distrusted]):
        return ()
    readings = words.count(sum(meter.distrusted for meter in affected), "reading")
    names = some_of(meter.meter_id for meter in affected)
    return (f"Not scored, as they look like dropouts or spikes of the meter: {readings} of {names}.",)
