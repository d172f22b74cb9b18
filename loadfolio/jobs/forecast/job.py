"""`forecast`: the next hours to a week."""

from loadfolio.cluster import connect
from loadfolio.errors import InputError
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK, MODEL_NAMES
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.findings import METERS, common_findings, largest_meters, main_book
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.origin import choose_origin, timetable_from
from loadfolio.jobs.forecast.settings import ForecastSettings, chosen_models
from loadfolio.jobs.forecast.steps import cut_shards, forecast_meters, imbalance_costs
from loadfolio.jobs.inputs import open_job
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.recurring import recurring
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.status import Status
from loadfolio.locations import redact
from loadfolio.reports import words
from loadfolio.reports.short_term import forecast as report
from loadfolio.reports.short_term.meters import comparison_section, meters_section
from loadfolio.storage.latest import finished_job
from loadfolio.storage.run_folder import Manifest, read_result
from loadfolio.storage.weather_forecasts import read_weather_forecasts


@recurring("forecast")
def forecast(settings: ForecastSettings) -> JobResult:
    """Forecast every meter and the book from one origin, and write the schedule."""
    wanted = settings.short_term
    inputs = open_job("forecast", settings, settings.data)
    issues = read_weather_forecasts(wanted.weather_forecast, inputs.clock, settings.data.reading.hints())
    incumbents, earlier = _stored_winners(settings.reuse_fits)
    with publishing("forecast", settings, inputs, earlier) as publication:
        with connect(settings.cluster) as cluster, publication.timing("forecast"):
            shards = cut_shards(inputs, cluster)
            origin = choose_origin(settings, cluster, shards)
            brief = Brief(
                clock=inputs.clock,
                timetable=timetable_from(origin, settings),
                models=chosen_models(settings.models),
                candidates=wanted.candidate_names,
                weather=inputs.factors.weather,
                issues=issues,
                costs=imbalance_costs(wanted),
                known_until=int(origin.timestamp()),
                reuses_winners=settings.reuse_fits is not None,
                challenges=settings.challenge,
            )
            gathered = forecast_meters(cluster, shards, inputs, brief, publication, incumbents)
        common = common_findings(gathered)
        title = f"Forecast made on {words.day(origin.date())} at {origin:%H:%M}"
        return publication.finish(title, _answer(gathered, common) + common)


def _stored_winners(folder: str | None) -> tuple[dict[str, str], dict[str, Manifest]]:
    """Each meter's winner, unless that was only the fallback, and the job that they come from."""
    if folder is None:
        return {}, {}
    folder, manifest = finished_job(folder)
    if manifest.job not in ("forecast", "backtest") or "models.parquet" not in manifest.files:
        raise InputError(
            f"{redact(folder)} has no short-term winners. Give --reuse-fits the --out of a forecast, "
            "or of a backtest of up to a week."
        )
    meters = read_result(folder, METERS)
    stood_in = (meters["model"] == FALLBACK) & (meters["status"] != Status.OK)
    kept = meters[meters["model"].isin((AUTO, *MODEL_NAMES)) & ~stood_in]
    return dict(zip(kept["meter_id"], kept["model"], strict=True)), {"reuse_fits": manifest}


def _answer(gathered: Gathered, common: Findings) -> Findings:
    book, meters, costs = main_book(gathered), common.tables[METERS], gathered.brief.costs
    headline = [] if book is None else report.headline(book, costs)
    if gathered.brief.reuses_winners:
        headline.append(report.changes_of_winner(meters))
    sections = [] if book is None else [report.book_section(book, costs)]
    sections.append(comparison_section(common.tables["models"]))
    sections.append(meters_section(meters, common.tables["models"], largest_meters(gathered)))
    return Findings(
        headline=tuple(headline),
        figures=() if book is None else report.key_figures(book, meters),
        sections=tuple(sections),
        metrics={} if book is None else {"volume_kwh/mean": float(book["kwh"].sum())},
    )
