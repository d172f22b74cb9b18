"""What `egrv` and `per-hour` share: a regression of its own for each lead, fed back its past errors.

No lead depends on another, so any share of the leads can be fitted in a task of its own.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import NDArray

from loadfolio.arrays import Floats, Ints
from loadfolio.fitters.short_term.model import Horizon, Prediction
from loadfolio.fitters.short_term.regression import significant_least_squares
from loadfolio.fitters.short_term.regression_tests import by_statistic, examine
from loadfolio.fitters.short_term.series import Series, Windows, slots_per_hour
from loadfolio.fitters.short_term.transform import SoftLog, within_reach
from loadfolio.fitters.summary import FitSummary
from loadfolio.units import HOURS_PER_DAY

NamedTerms: TypeAlias = dict[str, NDArray[Any]]  # numbers, or yes and no

TERM_MEMORY_DAYS = 8
_LEAST_DAYS = 182
_ERROR_LAGS = 5  # days of past errors in the regression
_FEEDBACK_DAYS = 14  # after which the adaptive correction is cut off
_LONGEST_LEAD_DAYS = 9
_LEADS_AT_ONCE = 24  # whose terms are built together; more would take too much memory


@dataclass(frozen=True)
class HourlyFit:
    horizon: Horizon
    log: SoftLog
    seen: tuple[float, float]  # least and greatest reading, on the log scale
    terms: tuple[str, ...]
    coefficients: Floats  # [origin slot, lead, group, term]; zero for a dropped term
    feedback: Floats  # [origin slot, lead, day] weights of the lead's past errors, newest first
    retransform: Floats  # [origin slot, lead] factor from the median to the mean

    def summary(self) -> FitSummary:
        kept = (self.coefficients != 0).sum(axis=-1).mean(axis=(0, 2))
        return FitSummary({"terms": str(len(self.terms))}, by_step={"terms_kept": tuple(kept.tolist())})


@dataclass(frozen=True)
class _LeadRows:
    """What one lead's regression is fitted on. Rows are origins."""

    lead: int
    names: tuple[str, ...]  # of the terms
    design: Floats  # [origin, term]
    group: Ints  # [origin] 1 where days of rest have a regression of their own, and this is one
    outcome: Floats  # [origin]


@dataclass(frozen=True)
class HourlyRegression(ABC):
    fit_type: ClassVar[type] = HourlyFit
    memory_days: ClassVar[int] = TERM_MEMORY_DAYS + _LONGEST_LEAD_DAYS + _FEEDBACK_DAYS
    logarithmic: ClassVar[bool]
    splits_weekends: ClassVar[bool]
    adaptation_rates: ClassVar[tuple[float, ...]]  # tried for the smoothing of past errors; 0 is none

    history_days: int = 1095

    @abstractmethod
    def terms(self, windows: Windows, leads: Ints) -> NamedTerms:
        """[origin, lead] each, or anything that broadcasts to it. The constant is added."""

    def fit(self, series: Series, horizon: Horizon) -> HourlyFit:
        series = series.last(self.history_days)
        series.require_days(_LEAST_DAYS)
        log, fitted = SoftLog.of(series.kwh), []
        for slot in horizon.slots:
            for rows in self._lead_rows(series, log, horizon, slot, horizon.leads):
                fitted.append(self._fit_lead(rows, days_ahead=rows.lead // series.slots))
        shape = len(horizon.slots), len(horizon.leads)
        coefficients, feedback, factor = (np.array(part) for part in zip(*fitted, strict=True))
        low, high = log.forward(np.array([np.nanmin(series.kwh), np.nanmax(series.kwh)])).tolist()
        return HourlyFit(
            horizon=horizon,
            log=log,
            seen=(low, high),
            terms=rows.names,
            coefficients=coefficients.reshape(*shape, *coefficients.shape[1:]),
            feedback=feedback.reshape(*shape, -1),
            retransform=factor.reshape(shape),
        )

    def predict(self, fit: HourlyFit, windows: Windows) -> Prediction:
        at = fit.horizon.slots.index(windows.slot)
        leads, slots = np.array(fit.horizon.leads), windows.slots
        scaled = replace(windows, filled=self._scaled(windows.padded(), fit.log))
        values = self._regressed(fit.coefficients[at], scaled, leads)
        newest = leads // slots + 1  # days back to each lead's last known error
        for back in range(newest.min(), newest.max() + _FEEDBACK_DAYS):
            fed = np.flatnonzero((back >= newest) & (back < newest + _FEEDBACK_DAYS))
            if (weight := fit.feedback[at, fed, back - newest[fed]]).any():
                outcome = self._scaled(windows.kwh[:, windows.memory + leads[fed] - back * slots], fit.log)
                then = self._regressed(fit.coefficients[at, fed], scaled.earlier(back), leads[fed])
                values[:, fed] += weight * np.nan_to_num(outcome - then)
        logs = values if self.logarithmic else np.arcsinh(values)
        kwh = np.full((len(windows), windows.steps), np.nan)
        kwh[:, leads] = fit.log.back(within_reach(logs, fit.seen, fit.log.forward(windows.filled)))
        kwh[:, leads] *= fit.retransform[at]
        return Prediction(kwh)

    def join(self, fits: Sequence[HourlyFit]) -> HourlyFit:
        leads = tuple(lead for fit in fits for lead in fit.horizon.leads)
        return replace(
            fits[0],
            horizon=replace(fits[0].horizon, leads=leads),
            coefficients=np.concatenate([fit.coefficients for fit in fits], axis=1),
            feedback=np.concatenate([fit.feedback for fit in fits], axis=1),
            retransform=np.concatenate([fit.retransform for fit in fits], axis=1),
        )

    def diagnose(self, fit: HourlyFit, series: Series) -> dict[str, tuple[float, ...]]:
        """One lead in each of the first 24 hours, on working days if those are apart, before feedback."""
        horizon, series = fit.horizon, series.last(self.history_days)
        leads = horizon.leads[:: slots_per_hour(series.slots)][:HOURS_PER_DAY]
        results = []
        for rows in self._lead_rows(series, fit.log, horizon, horizon.slots[0], leads):
            kept = fit.coefficients[0, horizon.leads.index(rows.lead), 0] != 0
            working = rows.group == 0
            results.append(examine(rows.design[working][:, kept], rows.outcome[working]))
        return by_statistic(results)

    def _scaled(self, kwh: Floats, log: SoftLog) -> Floats:
        return log.forward(kwh) if self.logarithmic else kwh / log.knee_kwh

    def _design(self, windows: Windows, leads: Ints) -> tuple[NamedTerms, Ints]:
        """Every term, and the group whose regression applies, as [origin, lead]."""
        shape = len(windows), len(leads)
        terms = {"constant": np.ones(shape)} | self.terms(windows, leads)
        group = ~windows.calendar.working[windows.day_of(leads)] * int(self.splits_weekends)
        return {name: np.broadcast_to(term, shape) for name, term in terms.items()}, group

    def _regressed(self, coefficients: Floats, windows: Windows, leads: Ints) -> Floats:
        terms, group = self._design(windows, leads)
        chosen, total = coefficients[np.arange(len(leads)), group], np.zeros(group.shape)
        for index, term in enumerate(terms.values()):  # in a fixed order, whatever share of the leads this is
            total += chosen[:, :, index] * term
        return total

    def _lead_rows(
        self, series: Series, log: SoftLog, horizon: Horizon, slot: int, leads: Sequence[int]
    ) -> Iterator[_LeadRows]:
        series = replace(series, kwh=self._scaled(series.kwh, log), filled=self._scaled(series.filled, log))
        days, reach = range(TERM_MEMORY_DAYS + 1, series.grid.days), horizon.reach(slot, series.slots)
        windows = series.windows(days, slot, TERM_MEMORY_DAYS, reach)
        outcome = series.ahead(days, slot, reach)
        for first in range(0, len(leads), _LEADS_AT_ONCE):
            some = np.array(leads[first : first + _LEADS_AT_ONCE])
            terms, group = self._design(windows, some)
            for index, lead in enumerate(some.tolist()):
                design = np.column_stack([term[:, index] for term in terms.values()])
                yield _LeadRows(lead, tuple(terms), design, group=group[:, index], outcome=outcome[:, lead])

    def _fit_lead(self, rows: _LeadRows, days_ahead: int) -> tuple[Floats, Floats, float]:
        """This lead's part of `HourlyFit.coefficients`, `feedback` and `retransform`."""
        design, group, outcome = rows.design, rows.group, rows.outcome
        groups = range(1 + self.splits_weekends)
        coefficients = np.array(
            [significant_least_squares(design[group == g], outcome[group == g]) for g in groups]
        )
        residual = outcome - (design * coefficients[group]).sum(axis=1)
        padded = np.append(np.zeros(days_ahead + _FEEDBACK_DAYS), np.nan_to_num(residual))
        known = np.lib.stride_tricks.sliding_window_view(padded, _FEEDBACK_DAYS)[: len(residual), ::-1].copy()
        direct = np.zeros(_FEEDBACK_DAYS)
        direct[:_ERROR_LAGS] = significant_least_squares(known[:, :_ERROR_LAGS], residual, always=0)
        feedback = min(
            (_with_adaptation(direct, rate, days_ahead) for rate in self.adaptation_rates),
            key=lambda weights: np.nansum((residual - known @ weights) ** 2),
        )
        left = (residual - known @ feedback)[np.isfinite(residual)]
        # Duan's smearing estimate, as in Wooldridge: the exponential of a log forecast is only a median.
        return coefficients, feedback, float(np.exp(left).mean()) if self.logarithmic else 1.0


def _with_adaptation(direct: Floats, rate: float, days_ahead: int) -> Floats:
    """The weights on past errors once the errors that `direct` leaves are smoothed at `rate` and added."""
    left = np.concatenate([[1.0], np.zeros(days_ahead), -direct])
    return direct + np.convolve(rate * (1 - rate) ** np.arange(len(direct)), left)[: len(direct)]


def over_day(reduce: np.ufunc, weather: Floats, windows: Windows, leads: Ints, days_back: int = 0) -> Floats:
    """[origin, lead] Rows of weather reduced over the whole day of each lead, or over an earlier day."""
    midnights, which = np.unique(windows.memory + leads - windows.slot_of(leads), return_inverse=True)
    firsts = midnights - days_back * windows.slots
    by_day = np.column_stack([reduce.reduce(weather[:, at : at + windows.slots], axis=1) for at in firsts])
    return by_day[:, which]
