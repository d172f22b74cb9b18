"""How wide each model's one-step 95% band is out of sample, and when it misses (Mák, 4.2.2)."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.gaussians import MOST_COMPONENTS
from loadfolio.fitters.profiles.models import MODELS, ProfileFit, fit_model
from loadfolio.fitters.profiles.series import ProfileSeries, lagged
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.units import HOURS_PER_DAY

MISS_RATE = 0.05
BAND_LEVELS = np.array([MISS_RATE / 2, 1 - MISS_RATE / 2])
TRAINING_DAYS = 365
_AMPLE_TRAINING_DAYS = 300  # with fewer, whole seasons would be new to the models
_HELD_OUT_SHARE = 0.25
_FEWEST_TEST_DAYS = 7


@dataclass(frozen=True)
class Tally:
    """Sums over the tested intervals, by some label of them. Widths are in multiples of the mean load."""

    intervals: Floats  # [label]
    misses: Floats  # [model, label]
    widths: Floats  # [model, label]


@dataclass(frozen=True)
class BandCheck:
    """All models are scored on the same intervals: those read, with the interval and the day before."""

    meter_id: str
    first_tested: date
    by_hour: Tally
    by_weekday: Tally
    by_month: Tally
    interval_score: Floats  # [model] mean width, plus 40 times the mean distance of misses beyond the band

    @property
    def miss_rate(self) -> Floats:
        """[model]"""
        return self.by_hour.misses.sum(axis=1) / self.by_hour.intervals.sum()

    @property
    def width(self) -> Floats:
        """[model] The mean, in multiples of the mean load."""
        return self.by_hour.widths.sum(axis=1) / self.by_hour.intervals.sum()


def check_bands(
    series: ProfileSeries,
    start: date,
    site: Site | None,
    most_components: int = MOST_COMPONENTS,
    seed: int = 0,
) -> BandCheck:
    """Fit `MODELS` on the year before `start`, and score them from there to the end of `series`.

    A meter without that year is tested on the last quarter of its readings instead. Raises `FitError`.
    """
    series.require_enough()
    training = _year_before(series, start)
    if training.known_days < _AMPLE_TRAINING_DAYS:
        read = series.grid.day[np.isfinite(series.kwh)]
        start = max(series.grid.date_of(read[int((1 - _HELD_OUT_SHARE) * len(read))]), start)
        training = _year_before(series, start)
    usual = fit_usual(training, site)
    fits = [fit_model(name, training, usual, most_components, seed) for name in MODELS]
    return score_bands(fits, series, start)


def score_bands(fits: Sequence[ProfileFit], series: ProfileSeries, start: date) -> BandCheck:
    """The bands of fits that saw nothing from `start` on."""
    grid, load = series.grid, series.kwh
    tested = np.isfinite(load + lagged(load, 1) + lagged(load, grid.slots_per_day))
    tested &= grid.day >= (start - grid.start).days
    if tested.sum() < _FEWEST_TEST_DAYS * grid.slots_per_day or not load[tested].any():
        raise FitError(f"there are under {_FEWEST_TEST_DAYS} days of load to test the bands on")
    scale = np.abs(load[tested]).mean()
    low, high = np.stack([fit.one_step(series, BAND_LEVELS).quantiles[tested].T for fit in fits], axis=1)
    beyond = np.maximum(np.maximum(low - load[tested], load[tested] - high), 0) / scale
    widths = (high - low) / scale

    def tally(label: Ints, labels: int) -> Tally:
        member = (label[tested, None] == np.arange(labels)).astype(float)
        return Tally(member.sum(axis=0), (beyond > 0) @ member, widths @ member)

    return BandCheck(
        meter_id=series.meter_id,
        first_tested=start,
        by_hour=tally(grid.slot * grid.minutes // 60, HOURS_PER_DAY),
        by_weekday=tally(grid.calendar.weekday[grid.day], 7),
        by_month=tally(grid.calendar.month[grid.day] - 1, 12),
        interval_score=(widths + 2 / MISS_RATE * beyond).mean(axis=1),
    )


def pooled(tallies: Sequence[Tally]) -> tuple[Floats, Floats]:
    """[model, label] Miss rates and widths, with each meter counting the same. NaN where none was tested."""
    shares = [1 / tally.intervals.sum() for tally in tallies]
    intervals, misses, widths = (
        np.average([getattr(tally, name) for tally in tallies], axis=0, weights=shares)
        for name in ("intervals", "misses", "widths")
    )
    intervals = np.where(intervals > 0, intervals, np.nan)
    return misses / intervals, widths / intervals


def _year_before(series: ProfileSeries, day: date) -> ProfileSeries:
    first = max(day - timedelta(days=TRAINING_DAYS), series.grid.start)
    if first >= day:
        return replace(series, kwh=np.full(len(series.kwh), np.nan))
    return series.between(first, day)
