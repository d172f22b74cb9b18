"""`backtest`: the steps of `forecast` from every origin of a past period."""

from datetime import timedelta

from loadfolio.cluster import connect
from loadfolio.fitters.short_term.plan import Timetable
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.backtest.verdict import verdict
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.findings import common_findings
from loadfolio.jobs.forecast.settings import chosen_models, horizon_minutes
from loadfolio.jobs.forecast.steps import cut_shards, forecast_meters, imbalance_costs
from loadfolio.jobs.inputs import open_inputs
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.result import JobResult
from loadfolio.reports import words
from loadfolio.storage.weather_forecasts import read_weather_forecasts
from loadfolio.units import MINUTES_PER_DAY


def backtest(settings: BacktestSettings) -> JobResult:
    """Forecast from rolling origins, score every model and name each meter's winner."""
    if settings.is_year_ahead:
        from loadfolio.jobs.backtest_year.job import backtest_year  # loads all of the main job

        return backtest_year(settings)
    wanted = settings.short_term
    inputs = open_inputs(settings.data, settings.out)
    brief = Brief(
        clock=inputs.clock,
        timetable=_timetable(settings),
        models=chosen_models(settings.models),
        candidates=wanted.candidate_names,
        weather=inputs.factors.weather,
        issues=read_weather_forecasts(wanted.weather_forecast, inputs.clock, settings.data.reading.hints()),
        costs=imbalance_costs(wanted),
        known_until=inputs.clock.midnight(settings.end),
        end=settings.end,
    )
    with publishing("backtest", settings, inputs) as publication:
        with connect(settings.cluster) as cluster, publication.timing("forecast"):
            gathered = forecast_meters(cluster, cut_shards(inputs, cluster), inputs, brief, publication, {})
        common = common_findings(gathered)
        title = f"Backtest {settings.horizon} ahead, {words.span(settings.start, settings.end)}"
        return publication.finish(title, verdict(gathered, common) + common)


def _timetable(settings: BacktestSettings) -> Timetable:
    minutes, gate = horizon_minutes(settings.horizon), settings.short_term.gate_minute
    days = (settings.end - settings.start).days
    if gate is None:
        return Timetable(
            settings.start, days, tuple(range(0, MINUTES_PER_DAY, minutes)), 0, minutes, settings.refit_days
        )
    return Timetable(
        settings.start - timedelta(days=1),
        days,
        (gate,),
        MINUTES_PER_DAY - gate,
        minutes,
        settings.refit_days,
    )
