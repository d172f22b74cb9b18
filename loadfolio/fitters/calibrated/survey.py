"""What the book teaches: forecast each sampled meter's last year from the years before, and measure."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta

import numpy as np
from numpy.typing import NDArray

from loadfolio.arrays import Floats
from loadfolio.errors import FitError
from loadfolio.fitters.calibrated import risk_sizes
from loadfolio.fitters.calibrated.climate import Climate
from loadfolio.fitters.calibrated.fit import CalibratedFit, fit_meter
from loadfolio.fitters.calibrated.moves import Moves
from loadfolio.fitters.calibrated.observe import observe
from loadfolio.fitters.calibrated.peers import Peer
from loadfolio.fitters.calibrated.risk_sizes import RiskSizes, own_factor
from loadfolio.fitters.calibrated.scale import LoadScale
from loadfolio.meters.history import History
from loadfolio.units import DAYS_IN_52_WEEKS, HOURS_PER_DAY

TEST_DAYS = DAYS_IN_52_WEEKS
SHORTEST_TEST_DAYS = 84
SHORTEST_TRAINING_DAYS = 350
FEWEST_TRAINING_DAYS_READ = 315  # nine tenths of those; also the least that a peer has
STRETCH_DAYS = 28  # errors are measured on sums over this long
FEWEST_STRETCH_HOURS = STRETCH_DAYS * HOURS_PER_DAY // 2
LEAST_RATIO = 1e-3  # of real to forecast volume, so that a meter that has closed still has a log
LEAST_OWN_RATIO = 0.1  # of the measured errors to the usual ones, so that exact forecasts leave some risk
LARGEST_ERROR = 3.0  # in default sd; a meter that closes must not set the size for all
USUAL_ERROR = 1.0  # mean size of such clipped errors where the defaults are right
# What each default is worth in evidence. One test year is one draw of the common risk, however many meters.
OWN_PRIOR_METERS = 12.0
OWN_TRUST = 0.7
BOOK_TRUST = 0.25
SECTOR_PRIOR_SECTORS = 4.0
FEWEST_IN_GROUP = 3
LEAST_PEER_REACH = 0.5  # below this a meter exports so much that its log scale is not that of the others
TREND_TRUST = 0.5
TREND_PRIOR_METERS = 10.0
LARGEST_GROWTH = 0.1  # per year; more is a break, not a trend


@dataclass(frozen=True)
class HeldOut:
    """Arrays are [stretch], counted back from the meter's last day, and NaN where untested."""

    last_day: int  # since 1970
    lead_days: Floats
    error: Floats  # real less forecast, as a share of the load
    own_sd: Floats  # what the defaults expect of it


@dataclass(frozen=True)
class CalibratedSighting:
    meter_id: str
    sector: str | None
    growth: float | None
    moves: Moves
    peer: Peer | None
    held_out: HeldOut | None


def sight_meter(history: History, station: str | None, climate: Climate | None) -> CalibratedSighting | None:
    """None if the meter has too short a history to teach anything."""
    try:
        fit = fit_meter(history, station, climate)
    except FitError:
        return None
    if fit.known_days < FEWEST_TRAINING_DAYS_READ:
        return None
    profile, sector = observe(history, None).profile, history.facts.sector
    peer = Peer(fit.meter_id, sector, profile - profile.mean(), fit.shape.coefficients.astype(np.float16))
    return CalibratedSighting(
        meter_id=fit.meter_id,
        sector=sector,
        growth=fit.growth,
        moves=fit.moves,
        peer=peer if fit.scale.reach > LEAST_PEER_REACH else None,
        held_out=_held_out(history, fit, climate),
    )


def learn_sizes(sightings: Sequence[CalibratedSighting]) -> RiskSizes:
    """The defaults, moved towards what the held-out errors show."""
    growth = np.clip([s.growth for s in sightings if s.growth is not None], -LARGEST_GROWTH, LARGEST_GROWTH)
    trend = float(TREND_TRUST * growth.sum() / (len(growth) + TREND_PRIOR_METERS))
    tests = [(s.sector, s.held_out) for s in sightings if s.held_out is not None]
    if not tests:
        return RiskSizes(trend=trend)

    error, own_sd, lead = _aligned([test for _, test in tests])
    default_sd = np.sqrt(own_sd**2 + risk_sizes.BOOK.variance(lead))
    error = np.clip(error, -LARGEST_ERROR * default_sd, LARGEST_ERROR * default_sd)
    common, common_noise = _shared_part(error, default_sd)
    sectors = np.array([name or "" for name, _ in tests])
    return RiskSizes(
        own=_own_size(error / default_sd),
        sector=_sector_size(sectors, error - common, default_sd, lead),
        book=_book_size(common**2 - common_noise, lead),
        trend=trend,
        tested_meters=len(tests),
    )


def _held_out(history: History, whole: CalibratedFit, climate: Climate | None) -> HeldOut | None:
    """The forecast is given the real weather, as the world's scenarios carry that risk."""
    days = min(TEST_DAYS, whole.past.days - SHORTEST_TRAINING_DAYS) // STRETCH_DAYS * STRETCH_DAYS
    if days < SHORTEST_TEST_DAYS:
        return None
    test = whole.past.between(whole.past.end - timedelta(days=days), whole.past.end)
    try:
        fit = fit_meter(history.between(history.grid.start, test.start), whole.station, climate)
    except FitError:
        return None
    if fit.known_days < FEWEST_TRAINING_DAYS_READ:
        return None
    expected = fit.expected_in(test, history.facts, climate.cases(test) if climate else None)
    error = _errors_by_stretch(history.between(test.start, test.end), expected, fit.scale)
    if np.isnan(error).all():
        return None
    lead = fit.lead_days(test)[::-1][STRETCH_DAYS // 2 :: STRETCH_DAYS]
    own_sd = np.sqrt(risk_sizes.OWN.variance(lead)) * own_factor(fit.unrest, fit.known_days)
    return HeldOut(int(test.dates[-1].astype(np.int64)), lead, error, own_sd)


def _errors_by_stretch(real: History, expected: Floats, scale: LoadScale) -> Floats:
    """`HeldOut.error` of the forecast `expected` [hour], over the hours that were read."""
    stretch = (real.grid.days - 1 - real.grid.day) // STRETCH_DAYS
    read = np.isfinite(real.kwh)
    hours, kwh, forecast = (
        np.bincount(stretch, np.where(read, part, 0)) for part in (read, real.kwh, expected)
    )
    offset = hours * scale.offset_kwh
    ratio = np.maximum((kwh + offset) / np.maximum(forecast + offset, 1e-12), LEAST_RATIO)
    return np.where(hours >= FEWEST_STRETCH_HOURS, np.log(ratio) / scale.reach, np.nan)


def _aligned(tests: Sequence[HeldOut]) -> tuple[Floats, Floats, Floats]:
    """[meter, stretch] Errors, their own sd and their lead, on the stretches that any meter was tested in."""
    latest = max(test.last_day for test in tests)
    shifts = [round((latest - test.last_day) / STRETCH_DAYS) for test in tests]
    table = np.full((3, len(tests), max(shifts) + TEST_DAYS // STRETCH_DAYS), np.nan)
    for row, (test, shift) in enumerate(zip(tests, shifts, strict=True)):
        table[:, row, shift : shift + len(test.error)] = test.error, test.own_sd, test.lead_days
    error, own_sd, lead = table[:, :, np.isfinite(table[0]).any(axis=0)]
    return error, own_sd, lead


def _shared_part(error: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """[stretch] The meters' mean error, and the variance that chance alone would give that mean."""
    weight = np.where(np.isfinite(error), 1 / sd, 0)
    count = np.count_nonzero(weight, axis=0)
    weight /= np.maximum(weight.sum(axis=0), 1e-12)
    mean = np.nansum(weight * error, axis=0)
    chance = np.nansum((weight * (error - mean)) ** 2, axis=0) * count / np.maximum(count - 1, 1)
    return mean, np.where(count > 1, chance, mean**2)


def _own_size(error_in_sds: Floats) -> float:
    """From [meter, stretch] errors over their default sd."""
    meters = len(error_in_sds)
    ratio = max(float(np.nanmean(np.abs(error_in_sds))) / USUAL_ERROR, LEAST_OWN_RATIO)
    return float(ratio ** (OWN_TRUST * meters / (meters + OWN_PRIOR_METERS)))


def _book_size(excess: Floats, lead: Floats) -> float:
    """From [stretch] the squared mean error beyond chance. `lead` is [meter, stretch]."""
    meters = len(lead)
    if meters < FEWEST_IN_GROUP:
        return 1.0
    ratio = np.nanmean(excess) / np.nanmean(risk_sizes.BOOK.variance(lead))
    return _blend(float(ratio), BOOK_TRUST * meters / (meters + OWN_PRIOR_METERS))


def _sector_size(sectors: NDArray[np.str_], error: Floats, sd: Floats, lead: Floats) -> float:
    names, counts = np.unique(sectors[sectors != ""], return_counts=True)
    excess = []
    for name in names[counts >= FEWEST_IN_GROUP]:
        mean, chance = _shared_part(error[sectors == name], sd[sectors == name])
        excess.append(np.mean(mean**2 - chance))
    if len(excess) < 2:
        return 1.0
    freedom = len(excess) - 1  # the book's mean was taken out
    ratio = sum(excess) / freedom / np.nanmean(risk_sizes.SECTOR.variance(lead))
    return _blend(ratio, freedom / (freedom + SECTOR_PRIOR_SECTORS))


def _blend(variance_ratio: float, trust: float) -> float:
    """A multiple of the default sd."""
    return float(np.sqrt(1 - trust + trust * max(variance_ratio, 0.0)))
