"""Fit one meter, or fall back, or leave it out: always with a status and a reason."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date

import numpy as np

from loadfolio.errors import FitError, reason_for
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.status import Status
from loadfolio.meters.history import History, MeterFacts
from loadfolio.meters.quality import Checked, Flag, Quality
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.records import digest
from loadfolio.scenarios.like_days import LikeDays
from loadfolio.scenarios.model import YearAheadFit, YearAheadModel
from loadfolio.scenarios.registry import decode_fit, encode_fit
from loadfolio.units import DAYS_PER_YEAR, HOURS_PER_DAY

GONE_AFTER_DAYS = 92  # of silence while the rest of the book reports; shorter outages are common
FALLBACK = LikeDays()


@dataclass(frozen=True)
class Verdict:
    """A row of meters.parquet."""

    meter_id: str
    quality: Quality
    past_kwh_per_year: float  # its last year's mean load, which is known for a meter that is left out too
    status: Status = Status.EXCLUDED
    model: str = ""
    reason: str = ""
    reused: bool = False


@dataclass(frozen=True)
class Fitted:
    history: History
    model: YearAheadModel
    fit: YearAheadFit
    record: FitRecord


@dataclass
class Fitter:
    """Fits the meters of one task. `earlier` has another run's models by meter, for reuse."""

    basis: Basis
    term: TimeGrid
    earlier: Mapping[str, FitRecord] = field(default_factory=dict)
    _factor_digests: dict[tuple[TimeGrid, str | None], str] = field(default_factory=dict, init=False)

    def fit(
        self, readings: Readings, facts: MeterFacts, failed: Mapping[str, str] | None = None
    ) -> tuple[Verdict, Fitted | None]:
        """`failed` has the reason, by name, for each model that is known not to work for this meter."""
        checked = self.basis.window.check(readings, facts)
        coarse = readings.before(self.term.clock.midnight(self.basis.window.cutoff)).coarse
        past = _kwh_per_year(checked.history, coarse)
        verdict = Verdict(readings.meter_id, checked.quality, past)
        if reason := self._reason_to_exclude(readings, checked):
            return replace(verdict, reason=" ".join([reason, *_set_aside(coarse)])), None
        reasons = _set_aside(coarse)
        for status, model in ((Status.OK, self.basis.model), (Status.FALLBACK, FALLBACK)):
            try:
                if failed and model.name in failed:
                    raise FitError(failed[model.name])
                fitted, reused = self._fit(model, checked.history)
            except Exception as error:  # whatever one meter does to a model, the book goes on
                reasons.append(f"{model.name}: {reason_for(error)}.")
            else:
                reason = " ".join(reasons)
                return replace(verdict, status=status, model=model.name, reason=reason, reused=reused), fitted
        return replace(verdict, reason=" ".join(reasons)), None

    def _reason_to_exclude(self, readings: Readings, checked: Checked) -> str:
        quality, facts = checked.quality, checked.history.facts
        if quality.last_day is None:
            cutoff = self.basis.window.cutoff
            first = self.term.clock.date_at(readings.seconds[0]) if len(readings) else date.min
            later = f": the first is on {first}" if first >= cutoff else ""
            return f"No usable readings before {cutoff}{later}."
        if not facts.supplied_days(self.term.calendar).any():
            return "No contract covers any day of the term."
        if (
            facts.supplied is None
            and quality.silent_days > GONE_AFTER_DAYS
            and not quality.has(Flag.ALL_ZERO)
        ):
            return (
                f"No usable readings after {quality.last_day}, so it is taken to have left. "
                "To keep it, give it a contract with dates in --contracts."
            )
        return ""

    def _fit(self, model: YearAheadModel, history: History) -> tuple[Fitted, bool]:
        history = history if model.restarts_level else history.at_latest_level()
        key, stored = self._key(model, history), self.earlier.get(history.meter_id)
        if stored and stored.key == key:
            return Fitted(history, model, decode_fit(stored.data), stored), True
        fit = model.fit(history, self.basis.factors)
        tags = {"sector": history.facts.sector} if history.facts.sector else {}
        record = FitRecord(history.meter_id, model.name, encode_fit(model, fit), fit.summary(), tags, key)
        return Fitted(history, model, fit, record), False

    def _key(self, model: YearAheadModel, history: History) -> str:
        """What a fit depends on, but for what was learnt from other meters."""
        place = (history.grid, history.facts.station)
        if place not in self._factor_digests:
            factors = self.basis.factors
            signals = (factors.weather.temperature(history.facts.station), factors.grid_mw)
            self._factor_digests[place] = digest([one.on(history.grid) if one else None for one in signals])
        own = replace(history, facts=replace(history.facts, supplied=None))
        return digest(model.name, self.basis.options, own, self._factor_digests[place])


def _set_aside(coarse: Readings | None) -> list[str]:
    if not coarse:
        return []
    hours = np.median(coarse.minutes) / 60
    return [f"{len(coarse):,} readings span {hours:g} hours each, and only hourly or finer ones are used."]


def _kwh_per_year(history: History, coarse: Readings | None) -> float:
    hours = round(HOURS_PER_DAY * DAYS_PER_YEAR)
    known = history.kwh[-hours:][np.isfinite(history.kwh[-hours:])]
    if coarse and not len(known):
        return float(coarse.kwh.sum() / coarse.minutes.sum() * 60 * hours)
    return float(known.mean() * hours) if len(known) else 0.0
