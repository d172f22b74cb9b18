"""`forecast`: the next hours to a week."""

import math
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from loadfolio.cluster import Cluster, connect
from loadfolio.errors import InputError
from loadfolio.fitters.short_term.plan import Timetable
from loadfolio.fitters.short_term.registry import AUTO, FALLBACK, MODEL_NAMES
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.findings import METERS, common_findings, largest_meters, main_book
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.settings import ForecastSettings, chosen_models
from loadfolio.jobs.forecast.shard import end_of_readings
from loadfolio.jobs.forecast.steps import cut_shards, forecast_meters, imbalance_costs
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.recurring import recurring
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.status import Status
from loadfolio.locations import redact
from loadfolio.reports import words
from loadfolio.reports.short_term import forecast as report
from loadfolio.reports.short_term.meters import meters_section
from loadfolio.storage.book import Shard
from loadfolio.storage.latest import finished_job
from loadfolio.storage.run_folder import read_result
from loadfolio.storage.weather_forecasts import read_weather_forecasts
from loadfolio.units import MINUTES_PER_DAY


@recurring("forecast")
def forecast(settings: ForecastSettings) -> JobResult:
    """Forecast every meter and the book from one origin, and write the schedule."""
    wanted = settings.short_term
    inputs = open_inputs(settings.data, settings.out)
    issues = read_weather_forecasts(wanted.weather_forecast, inputs.clock, settings.data.reading.hints())
    incumbents, earlier_key = _stored_winners(settings.reuse_fits)
    with publishing("forecast", settings, inputs, also_read=earlier_key) as publication:
        with connect(settings.cluster) as cluster, publication.timing("forecast"):
            shards = cut_shards(inputs, cluster)
            origin = _origin(settings, cluster, shards)
            minute = 60 * origin.hour + origin.minute
            wait = 0 if wanted.gate is None else MINUTES_PER_DAY - minute
            brief = Brief(
                clock=inputs.clock,
                timetable=Timetable(origin.date(), 1, (minute,), wait, settings.minutes_ahead),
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


def _origin(settings: ForecastSettings, cluster: Cluster, shards: Sequence[Shard]) -> datetime:
    """In local time: the one that `--start` implies, or else the latest that the readings allow."""
    zone, gate = ZoneInfo(settings.data.timezone), settings.short_term.gate_minute
    if settings.start:
        midnight = datetime.combine(settings.start, datetime.min.time(), zone)
        return midnight if gate is None else midnight - timedelta(minutes=MINUTES_PER_DAY - gate)
    ends, intervals = zip(
        *cluster.map(end_of_readings, shards, label="Finding the last reading"), strict=True
    )
    if not max(ends):
        raise InputError("--meters holds no readings. Check the file.")
    end = datetime.fromtimestamp(max(ends), UTC).astimezone(zone).replace(second=0, fold=0)
    if gate is None:
        return end - timedelta(minutes=end.minute % math.lcm(*set().union(*intervals)))
    return end - timedelta(minutes=(60 * end.hour + end.minute - gate) % MINUTES_PER_DAY)


def _stored_winners(folder: str | None) -> tuple[dict[str, str], dict[str, str]]:
    """Each meter's winner, unless that was only the fallback, and a fingerprint of where they come from."""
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
    return dict(zip(kept["meter_id"], kept["model"], strict=True)), {"reuse_fits": manifest.key}


def _answer(gathered: Gathered, common: Findings) -> Findings:
    book, meters, costs = main_book(gathered), common.tables[METERS], gathered.brief.costs
    headline = [] if book is None else report.headline(book, costs)
    if gathered.brief.reuses_winners:
        headline.append(report.changes_of_winner(meters))
    sections = [] if book is None else [report.book_section(book, costs)]
    sections.append(meters_section(meters, common.tables["models"], largest_meters(gathered)))
    metrics = {"meters": float(len(meters)), "meters_ok": float((meters["status"] == Status.OK).sum())}
    return Findings(
        headline=tuple(headline),
        figures=() if book is None else report.key_figures(book, meters),
        sections=tuple(sections),
        metrics=metrics | ({} if book is None else {"book_kwh": float(book["kwh"].sum())}),
    )
