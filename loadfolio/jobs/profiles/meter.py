"""Everything that is worked out for one meter."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property

from loadfolio.errors import reason_for
from loadfolio.fitters.profiles.bands import BandCheck, check_bands
from loadfolio.fitters.profiles.climate import DegreeDayNormals
from loadfolio.fitters.profiles.daylight import Site
from loadfolio.fitters.profiles.mixture import MixtureFit
from loadfolio.fitters.profiles.models import MODELS, ProfileFit, fit_model
from loadfolio.fitters.profiles.series import ProfileSeries
from loadfolio.fitters.profiles.typical import TypicalDays, typical_days
from loadfolio.fitters.profiles.usual import UsualLoad, fit_usual
from loadfolio.jobs.profiles.period import YEAR
from loadfolio.meters.calendar import Period
from loadfolio.meters.clock import Clock
from loadfolio.meters.factors import Weather
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Quality, check
from loadfolio.meters.readings import Readings
from loadfolio.meters.timegrid import TimeGrid
from loadfolio.risk.savings import Saving, estimate_saving

_RESOLUTIONS = (5, 10, 15, 20, 30, 60)  # minutes; finer readings are summed to the first that holds them
# What one meter's odd numbers can raise. None of it may stop the book.
TROUBLE = (ArithmeticError, ValueError)  # a `FitError` is a `ValueError`


@dataclass(frozen=True)
class Method:
    """How a job profiles each of its meters. It is stored, so that a meter's page can be made later."""

    clock: Clock
    period: Period
    site: Site | None
    most_components: int
    seed: int
    saving_since: date | None

    @property
    def hours(self) -> TimeGrid:
        return TimeGrid(self.clock, self.period.start, self.period.end)

    @property
    def last_year(self) -> TimeGrid:
        """The hours whose residuals are compared between meters."""
        return self.hours.between(max(self.period.start, self.period.end - YEAR), self.period.end)


@dataclass(frozen=True)
class Profile:
    """A meter that has a shape. `failures` has the reason for each model that is not among `fits`."""

    series: ProfileSeries
    usual: UsualLoad
    typical: TypicalDays
    fits: dict[str, ProfileFit]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def mixture(self) -> MixtureFit | None:
        return next((fit for fit in self.fits.values() if isinstance(fit, MixtureFit)), None)


@dataclass(frozen=True)
class Profiler:
    """Its steps raise one of `TROUBLE` for a meter that they cannot handle."""

    method: Method
    weather: Weather

    @classmethod
    def of(cls, method: Method, weather: Weather) -> "Profiler":
        """It sees no weather from after the period."""
        return cls(method, weather.before(method.clock.midnight(method.period.end)))

    def checked(
        self, readings: Readings, facts: MeterFacts, start: date | None = None
    ) -> tuple[ProfileSeries, Quality]:
        """The trusted readings from `start`, by default the period's, at the meter's own resolution."""
        clock, period = self.method.clock, self.method.period
        own = readings.before(clock.midnight(period.end)).resolution
        minutes = next((minutes for minutes in _RESOLUTIONS if minutes % own == 0), 60)
        result = check(readings, TimeGrid(clock, start or period.start, period.end, minutes), facts)
        return ProfileSeries.of(result.history, self.weather), result.quality

    def profile(self, series: ProfileSeries, station: str | None = None) -> Profile:
        method = self.method
        usual = fit_usual(series, method.site).with_climate(self._climate(station))
        fits, failures = {}, {}
        for model in MODELS:
            try:
                fits[model] = fit_model(model, series, usual, method.most_components, method.seed)
            except TROUBLE as error:
                failures[model] = reason_for(error)
        return Profile(series, usual, typical_days(series, usual.on(series)), fits, failures)

    def bands(self, readings: Readings, facts: MeterFacts) -> BandCheck:
        method = self.method
        series, _ = self.checked(readings, facts, method.period.start - YEAR)
        return check_bands(series, method.period.start, method.site, method.most_components, method.seed)

    def saving(self, readings: Readings, facts: MeterFacts, since: date) -> Saving:
        return estimate_saving(self.checked(readings, facts, since - YEAR)[0], since)

    def _climate(self, station: str | None) -> DegreeDayNormals | None:
        name = self.weather.station_for(station)
        if name not in self._climates:
            signal = self.weather.temperature(name)
            self._climates[name] = DegreeDayNormals.of(signal, self.method.clock) if signal else None
        return self._climates[name]

    @cached_property
    def _climates(self) -> dict[str, DegreeDayNormals | None]:
        return {}
