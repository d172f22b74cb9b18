"""One meter's part of a forecast or backtest: its models, its winner and its share of the book."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa

from loadfolio.arrays import Bools, Ints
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
from loadfolio.jobs.forecast.outcome import (
    EXCLUDED,
    FAILED,
    FALLBACK,
    OK,
    WINNERS,
    BookPart,
    MeterOutcome,
    ModelOutcome,
)
from loadfolio.meters.quality import Quality

_STALE_DAYS = 3  # without a reading, after which a forecast is mostly made from a filled gap
_GONE_DAYS = 56  # after which a meter no longer counts in the book


def models_to_run(brief: Brief, incumbent: str) -> tuple[str, ...]:
    if not incumbent:
        return brief.models
    return tuple(dict.fromkeys((incumbent, *brief.models))) if brief.challenges else (incumbent,)


@dataclass
class MeterResult:
    meter: MeterForecaster
    quality: Quality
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
        meter, naive = self.meter, self.meter.track(NAIVE).kwh
        return {
            name: tables.score_rows(
                meter.series.meter_id, forecast, meter.actual, naive, meter.series.grid, self.brief
            )
            for name, forecast in self.forecasts.items()
        }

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

    def forecast_rows(self) -> pa.Table:
        """Where a model has no answer, the fallback's rows follow under the fallback's own name."""
        meter = self.meter
        shown = [self.forecasts[self.winner]] if self.brief.reuses_winners else list(self.forecasts.values())
        unanswered = np.any([np.isnan(forecast.kwh) for forecast in shown], axis=0)
        if unanswered[meter.plan.counted].any() and all(
            forecast.model != FALLBACK_MODEL for forecast in shown
        ):
            fallback = meter.forecast(FALLBACK_MODEL)
            shown.append(
                Forecast(FALLBACK_MODEL, np.where(unanswered, fallback.kwh, np.nan), fallback.quantiles)
            )
        return pa.concat_tables(
            tables.forecast_rows(
                meter.series.meter_id,
                one,
                meter.actual,
                one.model == self.winner,
                meter.series.grid,
                self.brief,
            )
            for one in shown
        )

    def books(self) -> list[BookPart]:
        """Its share of each model's book. The naive model's is there for the book's own test against it."""
        meter, brief = self.meter, self.brief
        kwh = {NAIVE: meter.track(NAIVE).kwh, WINNERS: self.forecasts[self.winner].kwh}
        kwh |= {name: forecast.kwh for name, forecast in self.forecasts.items()}
        fallback, exports = (
            meter.track(FALLBACK_MODEL).kwh,
            bool((meter.series.kwh[: meter.plan.first] < 0).any()),
        )
        return [
            BookPart(
                name,
                meter.series.grid.minutes,
                Total.of(
                    np.where(np.isnan(kwh[name]), fallback, kwh[name]), meter.actual, self._in_book, exports
                ),
            )
            for name in dict.fromkeys((*brief.book_models, NAIVE))
        ]

    def records(self) -> list[FitRecord]:
        return [
            FitRecord(
                self.meter.series.meter_id,
                name,
                pack(forecast, self.meter),
                self._summary(forecast),
                {"winner": str(name == self.winner).lower(), "status": _status(forecast)},
            )
            for name, forecast in self.forecasts.items()
            if forecast.fits
        ]

    def outcome(self) -> MeterOutcome:
        meter, (status, reason) = self.meter, self._verdict()
        kwh = np.abs(meter.track(FALLBACK_MODEL).kwh[meter.plan.counted])
        models = tuple(
            ModelOutcome(
                name, _status(forecast), forecast.failure, tables.overall(self.scores[name]), forecast.weights
            )
            for name, forecast in self.forecasts.items()
        )
        return MeterOutcome(
            meter_id=meter.series.meter_id,
            status=status,
            reason=reason,
            winner=self.winner,
            incumbent=self.incumbent,
            minutes=meter.series.grid.minutes,
            kwh_per_day=float(np.nanmean(kwh)) * meter.plan.slots if np.isfinite(kwh).any() else 0.0,
            models=models,
            weather=self._weather_sources(),
            quality=self.quality,
        )

    def _verdict(self) -> tuple[str, str]:
        forecast, counted, silent = self.forecasts[self.winner], self.meter.plan.counted, self._silent_days
        if np.isnan(self.meter.track(FALLBACK_MODEL).kwh[counted]).all():
            return EXCLUDED, "No readings before any origin."
        if silent[counted].min() > _GONE_DAYS:
            return (
                EXCLUDED,
                f"No trusted reading for {silent[counted].min()} days, so it is left out of the book.",
            )
        if forecast.failure:
            return FALLBACK, f"{FALLBACK_MODEL} stands in for {forecast.model} ({forecast.failure})."
        if not self.brief.is_backtest and silent[-1] >= _STALE_DAYS:
            return FALLBACK, f"No trusted reading for {silent[-1]} days. Earlier like days fill the gap."
        if not forecast.rehearsed:
            return FALLBACK, f"Too few past errors, so the first bands are {FALLBACK_MODEL}'s or assumed."
        return OK, ""

    @cached_property
    def _silent_days(self) -> Ints:
        """[day] Whole days without a trusted reading before each day of origins."""
        read = np.isfinite(self.meter.series.kwh).any(axis=1)
        days = np.arange(len(read))
        before = np.array(self.meter.plan.origin_days) - 1
        last_read = np.maximum.accumulate(np.where(read, days, -1))[before]
        return np.where(last_read < 0, 0, before - last_read)

    @property
    def _in_book(self) -> Bools:
        """[day, column] The rehearsal adds up the meters of the first origin, as its errors set that band."""
        series, plan = self.meter.series, self.meter.plan
        periods = series.facts.supplied
        supplied = (
            np.ones(series.grid.days, dtype=bool) if periods is None else series.grid.calendar.within(periods)
        )
        inside = supplied[plan.target_day] & (self._silent_days <= _GONE_DAYS)[:, None]
        inside[: plan.counted.start] = inside[plan.counted.start]
        return inside

    def _weather_sources(self) -> dict[str, int]:
        outlook, rows = self.meter.outlook, self.meter.plan.counted
        forecast, normal, total = (
            int(outlook.is_forecast[rows].sum()),
            int(outlook.is_normal[rows].sum()),
            outlook.is_normal[rows].size,
        )
        if not outlook.observed:
            return {"none": total}
        return {"forecast": forecast, "normal": normal, "observed": total - forecast - normal}

    def _summary(self, forecast: Forecast) -> FitSummary:
        name, scores, timetable = forecast.model, self.scores[forecast.model], self.brief.timetable
        own = FitSummary(
            params={f"weight.{member}": f"{weight:.3f}" for member, weight in forecast.weights.items()}
        )
        own = own if name == AUTO else forecast.fits[name].summary()
        metrics = {f"fit.{key}": value for key, value in own.metrics.items()} | tables.overall(scores)
        by_step = {f"mae_by_{by}": tuple(scores.loc[scores["by"] == by, "mae"]) for by in ("lead", "slot")}
        params = {
            "horizon_minutes": str(timetable.horizon_minutes),
            "interval_minutes": str(self.meter.series.grid.minutes),
        }
        return FitSummary(
            params=own.params | params,
            metrics={key: value for key, value in metrics.items() if np.isfinite(value)},
            by_step=own.by_step | by_step | self.diagnostics.get(name, {}),
            diagnostics=own.diagnostics,
        )


def _status(forecast: Forecast) -> str:
    if not forecast.failure:
        return OK
    return FALLBACK if forecast.model == AUTO else FAILED
