"""One meter's part of a forecast or backtest: its models, its winner and its share of the book."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Floats
from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.short_term.book import Total
from loadfolio.fitters.short_term.meter import Forecast, MeterForecaster
from loadfolio.fitters.short_term.model import DiagnosedModel
from loadfolio.fitters.short_term.registry import AUTO, NAIVE, model_named
from loadfolio.fitters.short_term.registry import FALLBACK as FALLBACK_MODEL
from loadfolio.fitters.short_term.rolling import first_whole_day, known_before
from loadfolio.fitters.short_term.stored import pack
from loadfolio.fitters.short_term.winner import choose_winner
from loadfolio.fitters.summary import FitSummary
from loadfolio.jobs.forecast import tables
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.judge import in_book, judge
from loadfolio.jobs.forecast.outcome import (
    WINNERS,
    BookPart,
    ModelOutcome,
    Verdict,
)
from loadfolio.jobs.forecast.prepare import Prepared
from loadfolio.jobs.forecast.summary import summary_of
from loadfolio.jobs.status import Status


def models_to_run(brief: Brief, incumbent: str) -> tuple[str, ...]:
    if not incumbent:
        return brief.models
    return tuple(dict.fromkeys((incumbent, *brief.models))) if brief.challenges else (incumbent,)


@dataclass
class MeterResult:
    meter: MeterForecaster
    prepared: Prepared
    brief: Brief
    incumbent: str

    @cached_property
    def forecasts(self) -> dict[str, Forecast]:
        return {name: self.meter.forecast(name) for name in models_to_run(self.brief, self.incumbent)}

    @cached_property
    def winner(self) -> str:
        return choose_winner(self.forecasts, self.meter, self.brief.scored, self.incumbent)

    @cached_property
    def scores(self) -> dict[str, pd.DataFrame]:
        return {name: self._score(forecast) for name, forecast in self.forecasts.items()}

    @cached_property
    def diagnostics(self) -> dict[str, dict[str, tuple[float, ...]]]:
        """Of the last fit, for the models that have them."""
        meter, found = self.meter, {}
        last_fit_day = meter.plan.blocks(first_whole_day(meter.series))[-1].start
        for name, forecast in self.forecasts.items():
            if name != AUTO and forecast.fits and isinstance(model := model_named(name), DiagnosedModel):
                found[name] = model.diagnose(
                    forecast.fits[name], known_before(meter.series, last_fit_day, meter.outlook)
                )
        return found

    @cached_property
    def shown(self) -> list[Forecast]:
        """What is written out. Where one has no answer, the fallback follows under its own name."""
        shown = [self.forecasts[self.winner]] if self.brief.reuses_winners else list(self.forecasts.values())
        unanswered = np.any([np.isnan(forecast.kwh) for forecast in shown], axis=0)
        if not unanswered[self.meter.plan.counted].any() or FALLBACK_MODEL in (one.model for one in shown):
            return shown
        fallback = self.meter.forecast(FALLBACK_MODEL)
        kwh = np.where(unanswered, fallback.kwh, np.nan)
        return [*shown, replace(fallback, kwh=kwh, fallback_share=np.ones(kwh.shape))]

    @property
    def in_use(self) -> str:
        """The winner, or the fallback if even the winner could not be fitted."""
        return self.winner if self.forecasts[self.winner].fits else FALLBACK_MODEL

    def worked_out(self) -> "MeterResult":
        """Itself with all that can fail done, before any of it is written or added to the book."""
        _ = self.scores, self.diagnostics, self.shown
        return self

    def forecast_rows(self) -> pa.Table:
        series, actual, used = self.meter.series, self.meter.actual, (self.winner, self.in_use)
        return pa.concat_tables(
            tables.forecast_rows(series.meter_id, one, actual, one.model in used, series.grid, self.brief)
            for one in self.shown
        )

    def books(self) -> list[BookPart]:
        """Its share of each model's book. The naive model's is there for the book's own test against it."""
        meter, series = self.meter, self.meter.series
        naive = Forecast(NAIVE, meter.track(NAIVE).kwh, np.empty(0))
        forecasts = {NAIVE: naive, WINNERS: self.forecasts[self.winner]} | self.forecasts
        exports, supplied = bool((series.kwh[: meter.plan.first] < 0).any()), in_book(meter)
        return [
            BookPart(
                name,
                series.grid.minutes,
                Total.of(*meter.completed(forecasts[name]), meter.actual, supplied, exports),
            )
            for name in dict.fromkeys((*self.brief.book_models, NAIVE))
        ]

    def diagnostic_rows(self) -> list[pd.DataFrame]:
        meter_id = self.meter.series.meter_id
        return [tables.diagnostic_rows(meter_id, model, tests) for model, tests in self.diagnostics.items()]

    def error_counts(self) -> dict[str, Floats]:
        actual, rows = self.meter.actual, self.brief.scored
        return {
            name: tables.error_counts(forecast, actual, rows) for name, forecast in self.forecasts.items()
        }

    def records(self) -> list[FitRecord]:
        forecasts = dict(self.forecasts)
        if self.shown[-1].model not in forecasts:
            forecasts[FALLBACK_MODEL] = self.meter.forecast(FALLBACK_MODEL)
        return [
            FitRecord(
                self.meter.series.meter_id,
                name,
                pack(forecast, self.meter),
                self._summary(forecast),
                {
                    "winner": str(name == self.in_use).lower(),
                    "status": (_status(forecast) if name in self.forecasts else Status.FALLBACK).value,
                },
            )
            for name, forecast in forecasts.items()
            if forecast.fits
        ]

    def verdict(self) -> Verdict:
        meter = self.meter
        status, reason = judge(meter, self.forecasts[self.winner], self.brief)
        kwh = np.abs(meter.completed(self.forecasts[self.winner])[0][meter.plan.counted])
        models = tuple(
            ModelOutcome(
                name, _status(forecast), forecast.failure, tables.overall(self.scores[name]), forecast.weights
            )
            for name, forecast in self.forecasts.items()
        )
        return Verdict(
            meter_id=meter.series.meter_id,
            status=status,
            reason=reason,
            winner=self.in_use,
            incumbent=self.incumbent,
            minutes=meter.series.grid.minutes,
            kwh_per_day=float(np.nanmean(kwh)) * meter.plan.slots if np.isfinite(kwh).any() else 0.0,
            models=models,
            weather=self._weather_sources(),
            quality=self.prepared.quality,
            distrusted=self.prepared.distrusted,
        )

    def _score(self, forecast: Forecast) -> pd.DataFrame:
        series, naive = self.meter.series, self.meter.track(NAIVE).kwh
        return tables.score_rows(series.meter_id, forecast, self.meter.actual, naive, series.grid, self.brief)

    def _summary(self, forecast: Forecast) -> FitSummary:
        name = forecast.model
        scores = self.scores[name] if name in self.scores else self._score(forecast)
        return summary_of(
            forecast, scores, self.diagnostics.get(name, {}), self.brief, self.meter.series.grid.minutes
        )

    def _weather_sources(self) -> dict[str, int]:
        outlook, rows = self.meter.outlook, self.meter.plan.counted
        total = outlook.is_normal[rows].size
        if not outlook.observed:
            return {"none": total}
        forecast, normal = int(outlook.is_forecast[rows].sum()), int(outlook.is_normal[rows].sum())
        return {"forecast": forecast, "normal": normal, "observed": total - forecast - normal}


def _status(forecast: Forecast) -> Status:
    if not forecast.failure:
        return Status.OK
    return Status.FALLBACK if forecast.model == AUTO else Status.FAILED
