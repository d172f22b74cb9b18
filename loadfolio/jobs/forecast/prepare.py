"""From a meter's readings to what the short-term models take."""

from dataclasses import dataclass, field

import numpy as np

from loadfolio.fitters.short_term.history import series_of
from loadfolio.fitters.short_term.outlook import Outlook
from loadfolio.fitters.short_term.series import Series, by_slot
from loadfolio.jobs.forecast.brief import Brief, working_minutes
from loadfolio.meters.history import MeterFacts
from loadfolio.meters.quality import Quality
from loadfolio.meters.readings import Readings


@dataclass(frozen=True)
class Prepared:
    series: Series
    outlook: Outlook
    quality: Quality
    distrusted: int  # readings from the first origin on that were taken for faults


@dataclass
class Preparer:
    """For the meters of one task. Those with the same station and interval share an outlook."""

    brief: Brief
    _outlooks: dict[tuple[str, int], Outlook] = field(default_factory=dict)

    def prepare(self, readings: Readings, facts: MeterFacts) -> Prepared:
        """There must be readings, and none from after the brief's `known_until`."""
        brief = self.brief
        before = readings.before(brief.clock.midnight(brief.timetable.first_day))
        minutes = working_minutes((before if len(before) > 1 else readings).resolution)
        grid, plan, station = (
            brief.grid(minutes),
            brief.plan(minutes),
            brief.weather.station_for(facts.station),
        )
        if (station, minutes) not in self._outlooks:
            self._outlooks[station, minutes] = Outlook.of(brief.weather, brief.issues, station, grid, plan)
        outlook = self._outlooks[station, minutes]
        series, quality = series_of(readings, grid, plan.first, facts, outlook.observed)
        distrusted = np.isfinite(by_slot(readings.on(grid), grid)) & np.isnan(series.kwh)
        return Prepared(series, outlook, quality, int(distrusted[plan.first :].sum()))
