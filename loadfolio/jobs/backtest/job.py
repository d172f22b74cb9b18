"""`backtest`: the steps of `forecast` from every origin of a past period."""

from datetime import timedelta

from loadfolio.cluster import connect
from loadfolio.fitters.short_term.plan import Timetable
from loadfolio.jobs.backtest.findings import backtest_findings
from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.findings import common_findings
from loadfolio.jobs.forecast.settings import chosen_models, horizon_minutes
from loadfolio.jobs.forecast.steps import cut_shards, forecast_meters, imbalance_costs
from loadfolio.jobs.inputs import open_job
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.result import JobResult
from loadfolio.reports import words
from loadfolio.storage.weather_forecasts import read_weather_forecasts
from loadfolio.units import MINUTES_PER_DAY

_UNITS = ((MINUTES_PER_DAY, "day"), (60, "hour"), (1, "minute"))


def backtest(settings: BacktestSettings) -> JobResult:
    """Forecast from rolling origins, score every model and name each meter's winner."""
    if settings.is_year_ahead:
        from loadfolio.jobs.backtest_year.job import backtest_year  # loads all of the main job

        return backtest_year(settings)
    wanted = settings.short_term
    inputs = open_job("backtest", settings, settings.data)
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
        ahead = _in_words(horizon_minutes(settings.horizon))
        title = f"Backtest {ahead} ahead, {words.span(settings.start, settings.end)}"
        return publication.finish(title, backtest_findings(gathered, common) + common)


def _timetable(settings: BacktestSettings) -> Timetable:
    """Origins follow each other from midnight, or lie at the gate on the day before."""
    minutes, gate = horizon_minutes(settings.horizon), settings.short_term.gate_minute
    return Timetable(
        first_day=settings.start if gate is None else settings.start - timedelta(days=1),
        days=(settings.end - settings.start).days,
        origin_minutes=tuple(range(0, MINUTES_PER_DAY, minutes)) if gate is None else (gate,),
        wait_minutes=0 if gate is None else MINUTES_PER_DAY - gate,
        horizon_minutes=minutes,
        refit_days=settings.refit_days,
    )


def _in_words(minutes: int) -> str:
    size, unit = next(unit for unit in _UNITS if minutes % unit[0] == 0)
    return words.count(minutes // size, unit)
