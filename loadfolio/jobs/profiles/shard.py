"""One task of `profiles`: read, check and fit a shard."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats
from loadfolio.errors import reason_for
from loadfolio.fitters.profiles.bands import BandCheck
from loadfolio.fitters.profiles.models import record_of
from loadfolio.fitters.profiles.typical import TypicalDays
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.profiles.meter import TROUBLE, Profile, Profiler
from loadfolio.jobs.shards import Assignment
from loadfolio.jobs.status import Status
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Quality
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.groups.distance import Signature
from loadfolio.risk.savings import Saving
from loadfolio.risk.weather_effect import weather_effect
from loadfolio.storage.checkpoints import Checkpoints

RESIDUALS, SHAPES = "residuals", "shapes"  # a shard's stored parts


@dataclass(frozen=True)
class ProfileAssignment(Assignment):
    band_meters: frozenset[str]  # those whose bands are tested


@dataclass(frozen=True)
class Verdict:
    """The little that the driver holds of each meter."""

    meter_id: str
    status: Status
    reason: str
    quality: Quality
    minutes: int
    kwh: float  # read in the period
    models: tuple[str, ...] = ()
    components: int = 0
    singular_components: int = 0
    temperature_used: bool = False
    signature: Signature | None = None
    bands: BandCheck | None = None
    saving: Saving | None = None
    saving_reason: str = ""  # why there is none


@dataclass(frozen=True)
class Shape:
    """What stays in storage until the tables are written."""

    meter_id: str
    mean_kw: float  # of the absolute load
    profile_kw: Floats  # [day type, slot] with the season and the weather taken out
    typical: TypicalDays
    monthly_kwh: Floats  # [2, month] as `weather_effect`; the second row is NaN without temperature

    @classmethod
    def of(cls, profile: Profile) -> "Shape":
        series, usual, per_hour = profile.series, profile.usual, 60 / profile.series.grid.minutes
        monthly = weather_effect(
            series, usual.on(series), usual.in_normal_weather(series.grid, series.closures)
        )
        if usual.climate is None:
            monthly[1] = np.nan
        typical_kw = usual.typical_days() * per_hour
        return cls(series.meter_id, usual.scale_kwh * per_hour, typical_kw, profile.typical, monthly)


@dataclass(frozen=True)
class Shapes:
    meters: tuple[Shape, ...]


@dataclass(frozen=True)
class ShardSum:
    """What goes back to the driver."""

    verdicts: tuple[Verdict, ...]
    kwh: Floats  # [hour] of the profiled meters, each with its gaps filled by its usual load
    read: Floats  # [hour] how many of them were read


def profile_shard(
    assignment: ProfileAssignment, checkpoints: Checkpoints, profiler: Profiler
) -> tuple[ShardSum, list[FitRecord]]:
    number, method = assignment.shard.number, profiler.method
    verdicts, profiles = [], []
    for readings, facts in assignment.read():
        verdict, profile = examine(profiler, readings, facts, readings.meter_id in assignment.band_meters)
        verdicts.append(verdict)
        if profile:
            profiles.append(profile)
    read, normal = _hourly(profiles, method.hours)
    year = slice(len(method.hours) - len(method.last_year), None)
    residuals = Residuals.of([one.series.meter_id for one in profiles], read[:, year], normal[:, year])
    checkpoints.keep(number, RESIDUALS, residuals)
    checkpoints.keep(number, SHAPES, Shapes(tuple(map(Shape.of, profiles))))
    known = np.isfinite(read)
    total = ShardSum(
        tuple(verdicts), np.where(known, read, normal).sum(axis=0), known.sum(axis=0, dtype=float)
    )
    return total, [record_of(model, fit) for profile in profiles for model, fit in profile.fits.items()]


def examine(
    profiler: Profiler, readings: Readings, facts: MeterFacts, with_bands: bool
) -> tuple[Verdict, Profile | None]:
    """A verdict for any meter, and a profile for one that has a shape."""
    series, quality = profiler.checked(readings, facts)
    verdict = Verdict(
        series.meter_id, Status.EXCLUDED, "", quality, series.grid.minutes, float(np.nansum(series.kwh))
    )
    if since := profiler.method.saving_since:
        try:
            verdict = replace(verdict, saving=profiler.saving(readings, facts, since))
        except TROUBLE as error:
            verdict = replace(verdict, saving_reason=reason_for(error))
    try:
        profile = profiler.profile(series, facts.station)
    except TROUBLE as error:
        return replace(verdict, reason=reason_for(error)), None
    if with_bands:
        with suppress(*TROUBLE):  # the report counts the meters that were tested
            verdict = replace(verdict, bands=profiler.bands(readings, facts))
    return _judged(verdict, profile), profile


def _judged(verdict: Verdict, profile: Profile) -> Verdict:
    mixture, reasons = profile.mixture, [f"{model}: {why}" for model, why in profile.failures.items()]
    if mixture and mixture.singular:
        reasons.append(f"{len(mixture.singular)} of {len(mixture.mixture)} mixture components are singular")
    return replace(
        verdict,
        status=Status.PARTIAL if profile.failures else Status.OK,
        reason="; ".join(reasons),
        models=tuple(profile.fits),
        components=len(mixture.mixture) if mixture else 0,
        singular_components=len(mixture.singular) if mixture else 0,
        temperature_used=profile.usual.climate is not None,
        signature=Signature.of(mixture) if mixture else None,
    )


def _hourly(profiles: Sequence[Profile], hours: TimeGrid) -> tuple[Floats, Floats]:
    """[meter, hour] The kWh read, and the usual kWh in normal weather."""
    read, normal = np.empty((2, len(profiles), len(hours)))
    for row, profile in enumerate(profiles):
        series = profile.series
        edges = series.grid.first_intervals("hour")
        read[row] = np.add.reduceat(series.kwh, edges)
        normal[row] = np.add.reduceat(profile.usual.in_normal_weather(series.grid, series.closures), edges)
    return read, normal
