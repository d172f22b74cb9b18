"""`mixture`: a Gaussian mixture of load, its lags, temperature and daylight (Mák, 3.2.6, 4.1.1, 4.2.2)."""

from dataclasses import dataclass, replace

import numpy as np

from loadfolio.arrays import Floats, Ints
from loadfolio.errors import FitError
from loadfolio.fitters.profiles.daylight import sun_hours
from loadfolio.fitters.profiles.gaussians import MOST_COMPONENTS, Mixture, MixtureRegression, fit_gaussians
from loadfolio.fitters.profiles.mixture_paths import simulate
from loadfolio.fitters.profiles.quantiles import mixture_quantiles
from loadfolio.fitters.profiles.series import ProfilePrediction, ProfileSeries, lagged
from loadfolio.fitters.profiles.usual import UsualLoad
from loadfolio.fitters.summary import FitSummary
from loadfolio.meters.timegrid import TimeGrid

# Variables have fixed units, so that two meters' mixtures can be compared. Load is in multiples of its mean.
DEGREES_PER_UNIT = 10.0
HOURS_PER_UNIT = 12.0
CALENDAR_VARIABLES = ("usual", "usual_before", "usual_day_before")
LEVEL_DAYS = 7  # over which the load's level is followed: one of each weekday
PATHS = 1000  # ten beyond each of the 1% and 99% quantiles
_VARIANCE_FLOOR = 1e-5  # an sd of 0.3% of the mean load, below the one-step error of a whole country
_WIDENING = 0.1  # of the mean covariance; chosen by interval score on the Cambridge buildings in 2015
_COARSEST_ROUNDING = 0.25  # of the mean load; larger steps between readings are the load's own
_SINGULAR_FLOORS = 1.1  # a component with under this many times the floor's variance rests on it
_LOWEST_LEVEL = 0.1  # the lags are divided by the level
_LEVEL_CUSHION = 0.05  # of the mean load, as a week that is usually idle says little about the level
_FEWEST_ROWS = 200
_LONGEST_RUN_UP_DAYS = 2  # a gap before the origin is simulated through, up to this length


@dataclass(frozen=True)
class MixtureFit:
    meter_id: str
    usual: UsualLoad
    mixture: Mixture
    sizes: tuple[int, ...]  # that were tried
    bic: tuple[float, ...]  # of each
    singular: tuple[int, ...]  # components whose load is as good as fixed, and held open by the floor
    level_sd: float  # of the weekly level, while it was fitted
    seed: int = 0

    @property
    def past(self) -> TimeGrid:
        return self.usual.past

    def one_step(self, series: ProfileSeries, levels: Floats) -> ProfilePrediction:
        """Every interval of `series`, each from the readings before it."""
        level = self._level(series)
        columns = _columns(replace(series, kwh=series.kwh / level), self.usual)
        load = _bridged(columns["load"], columns["usual"])
        regressors = [lagged(load, 1), lagged(load, series.grid.slots_per_day)]
        rows = np.column_stack(regressors + [columns[name] for name in self._outside_variables])
        return self._given(np.where(np.isfinite(rows), rows, columns["usual"][:, None]), level, levels)

    def ahead(self, series: ProfileSeries, origin: int, levels: Floats) -> ProfilePrediction:
        """The intervals from `origin` on, from the readings before it, which must span a day or more."""
        level = self._level(series)
        day, scale = series.grid.slots_per_day, self.usual.scale_kwh
        columns = _columns(replace(series, kwh=series.kwh / level), self.usual)
        read = np.flatnonzero(np.isfinite(series.kwh[:origin]))
        start = max(int(read[-1]) + 1 if len(read) else 0, origin - _LONGEST_RUN_UP_DAYS * day, day)
        last_day = _bridged(columns["load"][:start], columns["usual"][:start])[-day:]
        outside = np.column_stack([columns[name][start:] for name in self._outside_variables])
        bounds = self.usual.lowest_kwh / scale, max(self.usual.highest_kwh / scale, 2 * last_day.max())
        rng = np.random.default_rng([self.seed, int(series.grid.seconds[origin]) % 2**32])
        paths = simulate(self.regression(), last_day, outside, bounds, PATHS, rng)
        paths = level[start] * scale * paths[origin - start :]
        result = ProfilePrediction(
            paths.mean(axis=1), paths.std(axis=1), np.quantile(paths, levels, axis=1).T
        )
        if start == origin:
            exact = self._given(np.concatenate([last_day[[-1, 0]], outside[0]])[None], level[[start]], levels)
            result.mean[0], result.sd[0], result.quantiles[0] = exact.mean[0], exact.sd[0], exact.quantiles[0]
        return result

    def regression(self) -> MixtureRegression:
        """What predicts the load. EM draws components tightly round their readings, so they are widened."""
        mixture = self.mixture
        common = np.tensordot(mixture.weights, mixture.covariances, 1)
        return MixtureRegression.of(replace(mixture, covariances=mixture.covariances + _WIDENING * common))

    def components(self, series: ProfileSeries) -> Ints:
        """[interval] The likeliest component, or -1 where a reading or one of its lags is unknown."""
        rows = _rows(_columns(series, self.usual), self.mixture.variables)
        known = np.isfinite(rows).all(axis=1)
        result = np.full(len(rows), -1)
        result[known] = self.mixture.memberships(rows[known]).argmax(axis=1)
        return result

    def shape(self) -> Mixture:
        """The mixture of the published variables alone, which is what profile groups compare."""
        return self.mixture.marginal([v for v in self.mixture.variables if v not in CALENDAR_VARIABLES])

    def summary(self) -> FitSummary:
        scale = self.usual.scale_kwh
        return FitSummary(
            params=self.usual.params() | {"variables": ",".join(self.mixture.variables)},
            metrics={
                "components": len(self.mixture),
                "singular_components": len(self.singular),
                "bic": min(self.bic),
            },
            by_step={
                "component_weight": tuple(self.mixture.weights.tolist()),
                "component_mean_kwh": tuple((scale * self.mixture.means[:, 0]).tolist()),
                "component_sd_kwh": tuple((scale * self.regression().sds).tolist()),
            },
            diagnostics={"sizes": list(self.sizes), "bic": list(self.bic), "singular": list(self.singular)},
        )

    @property
    def _outside_variables(self) -> tuple[str, ...]:
        """Those after the load and its two lags, which are known ahead."""
        return self.mixture.variables[3:]

    def _level(self, series: ProfileSeries) -> Floats:
        """[interval] The factor by which the last week's level lay beyond what the fit is used to.

        It is taken off the lags and put back on the prediction. Lags that no component has seen would
        otherwise all go to the widest one.
        """
        departure = _weekly_level(series, self.usual) - 1
        return np.maximum(1 + departure - np.clip(departure, -self.level_sd, self.level_sd), _LOWEST_LEVEL)

    def _given(self, rows: Floats, level: Floats, levels: Floats) -> ProfilePrediction:
        regression, scale = self.regression(), level * self.usual.scale_kwh
        weights, means = regression.given(rows)
        mean, sd = regression.moments(weights, means)
        quantiles = scale[:, None] * mixture_quantiles(weights, means, regression.sds, levels)
        lowest = self.usual.lowest_kwh
        return ProfilePrediction(np.maximum(scale * mean, lowest), scale * sd, np.maximum(quantiles, lowest))


def fit_mixture(
    series: ProfileSeries,
    usual: UsualLoad,
    most_components: int = MOST_COMPONENTS,
    seed: int = 0,
    calendar: bool = True,
) -> MixtureFit:
    """Without `calendar` the variables are the published ones, which know nothing of weekends."""
    columns = _columns(series, usual)
    variables = tuple(name for name in columns if calendar or name not in CALENDAR_VARIABLES)
    rows = _rows(columns, variables)
    known = np.isfinite(rows).all(axis=1)
    if usual.climate:
        known &= np.isfinite(series.temperature_c)[series.grid.day]
    if known.sum() < _FEWEST_ROWS:
        raise FitError(f"only {known.sum()} readings follow a known interval and a known day")
    # Rounded readings repeat, and a component would otherwise shrink onto one repeated value.
    rounding = float(np.median(np.diff(np.unique(columns["load"][np.isfinite(series.kwh)]))))
    floor = max(_VARIANCE_FLOOR, min(rounding, _COARSEST_ROUNDING) ** 2 / 12)  # a uniform error's variance
    sized = fit_gaussians(rows[known], variables, np.random.default_rng(seed), most_components, floor)
    singular = np.flatnonzero(MixtureRegression.of(sized.mixture).sds ** 2 < _SINGULAR_FLOORS * floor)
    return MixtureFit(
        meter_id=series.meter_id,
        usual=usual,
        mixture=sized.mixture,
        sizes=sized.sizes,
        bic=sized.bic,
        singular=tuple(singular.tolist()),
        level_sd=float(_weekly_level(series, usual)[known].std()),
        seed=seed,
    )


def _columns(series: ProfileSeries, usual: UsualLoad) -> dict[str, Floats]:
    """[interval] Each variable by name. The load and its two lags come first."""
    grid, day = series.grid, series.grid.slots_per_day
    load, expected = series.kwh / usual.scale_kwh, usual.on(series) / usual.scale_kwh
    columns = {
        "load": load,
        f"load_{grid.minutes}min_before": lagged(load, 1),
        "load_day_before": lagged(load, day),
        "usual": expected,
        "usual_before": lagged(expected, 1),
        "usual_day_before": lagged(expected, day),
    }
    if usual.climate:
        temperature = usual.climate.fill(grid.calendar, series.temperature_c)[:, 0]
        columns["temperature"] = temperature[grid.day] / DEGREES_PER_UNIT
    hour = (grid.slot + 0.5) * grid.minutes / 60
    if usual.site:
        for name, event in zip(("sunrise", "sunset"), sun_hours(usual.site, grid), strict=True):
            since = (hour - event[grid.day]) / HOURS_PER_UNIT
            columns[name] = since * np.abs(since)
    else:
        columns["clock"] = hour / HOURS_PER_UNIT
    return columns


def _weekly_level(series: ProfileSeries, usual: UsualLoad) -> Floats:
    """[interval] The load of the week before over its usual load, or 1 with under a day of readings."""
    known, day = np.isfinite(series.kwh), series.grid.slots_per_day
    parts = np.where(known, [np.abs(series.kwh), np.abs(usual.on(series)), known], 0.0)
    before = np.column_stack([np.zeros(3), parts.cumsum(axis=1)[:, :-1]])
    load, expected, count = before - before[:, np.maximum(np.arange(len(known)) - LEVEL_DAYS * day, 0)]
    cushion = _LEVEL_CUSHION * usual.scale_kwh * np.maximum(count, 1)
    return np.where(count >= day, (load + cushion) / (expected + cushion), 1.0)


def _rows(columns: dict[str, Floats], variables: tuple[str, ...]) -> Floats:
    return np.column_stack([columns[name] for name in variables])


def _bridged(load: Floats, usual: Floats) -> Floats:
    """`load` with each gap filled by the usual load plus the last departure from it."""
    known = np.isfinite(load)
    last = np.maximum.accumulate(np.where(known, np.arange(len(load)), 0))
    return np.where(known, load, usual + np.nan_to_num(load - usual)[last])
