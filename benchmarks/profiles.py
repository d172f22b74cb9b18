"""What grouping costs against fitting, mixture quantiles against scipy, and diversification per meter.

    python -m benchmarks.profiles [--quick] [--fitted N]

Synthetic hourly meters with a year of readings, CPU time on one core. Fitting is linear in the meters, so
`--fitted` of them are fitted and their time is scaled up. The meters to group are those fits, each moved a
little at random; `--fitted 5000` fits them all, which takes about an hour. Compiling is not timed.
"""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtr
from threadpoolctl import threadpool_limits

from benchmarks import harness, synthetic
from benchmarks.harness import GIB, Figure, Stopwatch, arguments, judge
from loadfolio.fitters.profiles.bands import BAND_LEVELS
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.mixture import MixtureFit, fit_mixture
from loadfolio.fitters.profiles.par import fit_par
from loadfolio.fitters.profiles.quantiles import mixture_quantiles
from loadfolio.fitters.profiles.sarma import fit_sarma_profile
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.usual import fit_usual
from loadfolio.risk.diversification.residuals import Residuals
from loadfolio.risk.diversification.study import study
from loadfolio.risk.groups.distance import Distance, Signature, distances_to
from loadfolio.risk.groups.ward import form_groups

YEAR = synthetic.past_years(1)
SITE = Site(52.0, 0.0)
SHARD = 125
JITTER_SD = 0.03  # of a copy about its meter, in multiples of the mean load


def make_meters(count: int) -> Iterator[ProfileSeries]:
    daily = np.nanmean(YEAR.fold(synthetic.temperature(YEAR)), axis=1)
    for history in synthetic.meters(YEAR, count):
        yield ProfileSeries(history.meter_id, YEAR, history.kwh, daily)


def fit_all(series: ProfileSeries) -> MixtureFit:
    usual = fit_usual(series, SITE)
    fit_sarma_profile(series, usual)
    fit_par(series, usual)
    return fit_mixture(series, usual)


def group(fits: Sequence[MixtureFit], meters: int) -> tuple[float, float]:
    """Seconds to group by both distances, and the peak GiB of this process, which does nothing else."""
    rng = np.random.default_rng(0)
    own = [Signature.of(fit) for fit in fits]
    signatures = list(own)
    for number in range(len(own), meters):
        model = own[number % len(own)]
        moved = replace(model.mixture, means=rng.normal(model.mixture.means, JITTER_SD))
        signatures.append(Signature(f"copy-{number}", moved, rng.normal(model.typical, JITTER_SD)))
    with threadpool_limits(1), Stopwatch() as watch:
        for distance in Distance:
            form_groups(signatures, distance)
            distances_to(distance, signatures[0], signatures)
    return watch.cpu, harness.peak_resident_bytes(os.getpid()) / GIB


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
    with Stopwatch() as our_time:
        ours = mixture_quantiles(weights, means, sds, BAND_LEVELS)
    with Stopwatch() as their_time:
        theirs = [[root(point, level) for level in BAND_LEVELS] for point in range(points)]
    return their_time.cpu / our_time.cpu, float(np.abs(ours - theirs).max())


@dataclass(frozen=True)
class Shards:
    """One shard's residuals over and over under new ids, each time shifted by some days."""

    residuals: Residuals
    count: int

    def __iter__(self) -> Iterator[Residuals]:
        for shard in range(self.count):
            ids = tuple(f"{shard}-{name}" for name in self.residuals.meter_ids)
            standard = np.roll(self.residuals.standard, shard * YEAR.slots_per_day, axis=1)
            yield replace(self.residuals, meter_ids=ids, standard=standard)


def diversification_ms(meters: int) -> float:
    """Per meter: packing its residuals, and both passes of the study."""
    kwh = np.random.default_rng(0).normal(10, 1, (SHARD, len(YEAR)))
    with Stopwatch() as packing:
        residuals = Residuals.of([str(row) for row in range(SHARD)], kwh, np.full_like(kwh, 10))
    shards = Shards(residuals, meters // SHARD)
    ids = [name for shard in shards for name in shard.meter_ids]
    profile, balancing = ({name: str(row % kinds) for row, name in enumerate(ids)} for kinds in (8, 3))
    with Stopwatch() as studying:
        study(shards, YEAR, profile, balancing, synthetic.SEED)
    return 1000 * (packing.cpu / SHARD + studying.cpu / len(ids))


def main() -> None:
    parser = arguments(__doc__, quick="500 meters rather than 5,000, of which 6 are fitted")
    parser.add_argument("--fitted", type=int, help="meters that are really fitted")
    options = parser.parse_args()
    meters, fitted, points = (500, 6, 2000) if options.quick else (5000, 40, 8760)
    fitted = options.fitted or fitted

    fit_all(next(make_meters(1)))
    fits, fitting = [], 0.0
    for series in make_meters(fitted):
        with Stopwatch() as watch:
            fits.append(fit_all(series))
        fitting += watch.cpu * meters / fitted
    grouping, peak_gib = harness.in_new_process(group, fits, meters)
    speed_up, difference = quantile_speed_up(fits[0], points)

    print(f"{meters:,} meters: fitting {fitting:,.0f} s (scaled from {fitted}), grouping {grouping:.1f} s.")
    print(f"Quantiles differ from scipy's by at most {difference:.1e} of the mean load.\n")
    figures = [
        Figure("grouping over fitting", grouping / fitting, "<", 0.2),
        Figure("peak memory of grouping, GiB", peak_gib, "<", 2),
        Figure("quantiles, times as fast as scipy", speed_up, ">=", 50),
        Figure("diversification, ms per meter", diversification_ms(meters), "<", 3),
    ]
    judge(figures, options.quick)


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
