"""What grouping costs against fitting, mixture quantiles against scipy, and diversification per meter.

    python -m benchmarks.profiles [--quick] [--fitted N]

Synthetic hourly meters with a year of readings, CPU time on one core. Fitting is linear in the meters, so
`--fitted` of them are fitted and their time is scaled up. The meters to group are those fits, each moved a
little at random; `--fitted 5000` fits them all, which takes about an hour. Compiling is not timed.
"""

import argparse
import multiprocessing
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import brentq
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from loadfolio.fitters.profiles.bands import BAND_LEVELS
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.mixture import MixtureFit, fit_mixture
from loadfolio.fitters.profiles.par import fit_par
from loadfolio.fitters.profiles.quantiles import mixture_quantiles
from loadfolio.fitters.profiles.sarma import fit_sarma_profile
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.jobs.demo.customers import make_load, meter_id
from loadfolio.jobs.demo.data import CLOCK
from loadfolio.jobs.demo.outside import make_outside, make_temperature
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.diversification.study import study
from loadfolio.risk.groups.distance import Distance, Signature, distances_to
from loadfolio.risk.groups.ward import form_groups

YEAR = TimeGrid(CLOCK, date(2024, 1, 1), date(2025, 1, 1))
SITE = Site(52.0, 0.0)
SHARD = 125


def make_meters(count: int) -> Iterator[ProfileSeries]:
    temperature = make_temperature(YEAR, 0)
    outside, daily = make_outside(YEAR, temperature, 0), np.nanmean(YEAR.fold(temperature), axis=1)
    for number in range(count):
        yield ProfileSeries(meter_id(number), YEAR, make_load(number, YEAR, outside, 0), daily)


def fit_all(series: ProfileSeries) -> MixtureFit:
    usual = fit_usual(series, SITE)
    fit_sarma_profile(series, usual)
    fit_par(series, usual)
    return fit_mixture(series, usual)


def group(fits: Sequence[MixtureFit], meters: int) -> tuple[float, float]:
    """Seconds to group by both distances, and the peak GiB of this process, which does nothing else."""
    rng, own = np.random.default_rng(0), [Signature.of(fit) for fit in fits]
    signatures = list(own)
    for number in range(len(own), meters):
        model = own[number % len(own)]
        moved = replace(model.mixture, means=rng.normal(model.mixture.means, 0.03))
        signatures.append(Signature(f"copy-{number}", moved, rng.normal(model.typical, 0.03)))
    with threadpool_limits(1):
        started = time.process_time()
        for distance in Distance:
            form_groups(signatures, distance)
            distances_to(distance, signatures[0], signatures)
        seconds = time.process_time() - started
    # getrusage would count the parent's memory from before the exec.
    peak_kib = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak_kib) / 2**20


def quantile_speed_up(fit: MixtureFit, points: int) -> tuple[float, float]:
    """How many times as fast as Brent's method per point, and the largest difference between the two."""
    regression, rng = fit.regression(), np.random.default_rng(0)
    regressors = regression.regressors
    drawn = rng.choice(len(regressors), points, p=regressors.weights)
    rows = np.array([rng.multivariate_normal(regressors.means[k], regressors.covariances[k]) for k in drawn])
    (weights, means), sds = regression.given(rows), regression.sds

    def root(point: int, level: float) -> float:
        weight, mean = weights[point], means[point]
        low, high = (mean - 3 * sds).min(), (mean + 3 * sds).max()
        return brentq(lambda y: weight @ ndtr((y - mean) / sds) - level, low, high, xtol=1e-10)

    mixture_quantiles(weights[:1], means[:1], sds, BAND_LEVELS)
    started = time.process_time()
    ours = mixture_quantiles(weights, means, sds, BAND_LEVELS)
    between = time.process_time()
    peer = [[root(point, level) for level in BAND_LEVELS] for point in range(points)]
    return (time.process_time() - between) / (between - started), float(np.abs(ours - peer).max())


@dataclass(frozen=True)
class Shards:
    """One shard's residuals over and over under new ids, each time shifted by some days."""

    residuals: Residuals
    count: int

    def __iter__(self) -> Iterator[Residuals]:
        for shard in range(self.count):
            ids = tuple(f"{shard}-{name}" for name in self.residuals.meter_ids)
            yield replace(
                self.residuals, meter_ids=ids, standard=np.roll(self.residuals.standard, 24 * shard, 1)
            )


def diversification_ms(meters: int) -> float:
    """Per meter: packing its residuals, and both passes of the study."""
    kwh = np.random.default_rng(0).normal(10, 1, (SHARD, len(YEAR)))
    started = time.process_time()
    shards = Shards(
        Residuals.of([str(row) for row in range(SHARD)], kwh, np.full_like(kwh, 10)), meters // SHARD
    )
    packing = (time.process_time() - started) / SHARD
    ids = [name for shard in shards for name in shard.meter_ids]
    profile, balancing = ({name: str(row % kinds) for row, name in enumerate(ids)} for kinds in (8, 3))
    started = time.process_time()
    study(shards, YEAR, profile, balancing)
    return 1000 * (packing + (time.process_time() - started) / len(ids))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true")
    parser.add_argument("--fitted", type=int, help="meters that are really fitted")
    arguments = parser.parse_args()
    meters, fitted, points = (500, 6, 2000) if arguments.quick else (5000, 40, 8760)
    fitted = arguments.fitted or fitted

    fit_all(next(make_meters(1)))
    fits, fitting = [], 0.0
    for series in make_meters(fitted):
        started = time.process_time()
        fits.append(fit_all(series))
        fitting += (time.process_time() - started) * meters / fitted
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        grouping, peak_gib = pool.apply(group, (fits, meters))
    speed_up, difference = quantile_speed_up(fits[0], points)
    per_meter = diversification_ms(meters)

    print(f"{meters:,} meters: fitting {fitting:,.0f} s (scaled from {fitted}), grouping {grouping:.1f} s.")
    print(f"Quantiles differ from scipy's by at most {difference:.1e} of the mean load.")
    rows = [
        ("grouping over fitting", "< 0.2", grouping / fitting, grouping < 0.2 * fitting),
        ("peak memory of grouping, GiB", "< 2", peak_gib, peak_gib < 2),
        ("quantiles, times as fast as scipy", ">= 50", speed_up, speed_up >= 50),
        ("diversification, ms per meter", "< 3", per_meter, per_meter < 3),
    ]
    print(pd.DataFrame(rows, columns=["", "target", "result", "met"]).round(4).to_string(index=False))


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
