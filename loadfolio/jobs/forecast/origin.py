"""The moment from which `forecast` looks ahead."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from zoneinfo import ZoneInfo

from loadfolio.cluster import Cluster
from loadfolio.errors import InputError
from loadfolio.fitters.short_term.plan import Timetable
from loadfolio.jobs.forecast.brief import working_minutes
from loadfolio.jobs.forecast.settings import ForecastSettings
from loadfolio.storage.book import Shard
from loadfolio.units import MINUTES_PER_DAY


@dataclass(frozen=True)
class _Latest:
    end: int  # of the last reading, in seconds since 1970; 0 without any
    intervals: frozenset[int]  # of the meters, in minutes


def choose_origin(settings: ForecastSettings, cluster: Cluster, shards: Sequence[Shard]) -> datetime:
    """In local time: the one that `--start` implies, or else the latest that the readings allow."""
    zone, gate = ZoneInfo(settings.data.timezone), settings.short_term.gate_minute
    if settings.start:
        midnight = datetime.combine(settings.start, datetime.min.time(), zone)
        return midnight if gate is None else midnight - timedelta(minutes=MINUTES_PER_DAY - gate)
    found = list(cluster.map(_latest, shards, label="Finding the last reading"))
    if not (seconds := max(shard.end for shard in found)):
        raise InputError("--meters holds no readings. Check the file.")
    end = datetime.fromtimestamp(seconds, zone).replace(second=0, fold=0)
    if gate is None:
        common = math.lcm(*(minutes for shard in found for minutes in shard.intervals))
        return end - timedelta(minutes=end.minute % common)
    return end - timedelta(minutes=(60 * end.hour + end.minute - gate) % MINUTES_PER_DAY)


def timetable_from(origin: datetime, settings: ForecastSettings) -> Timetable:
    minute = 60 * origin.hour + origin.minute
    return Timetable(
        first_day=origin.date(),
        days=1,
        origin_minutes=(minute,),
        wait_minutes=0 if settings.short_term.gate is None else MINUTES_PER_DAY - minute,
        horizon_minutes=settings.minutes_ahead,
    )


def _latest(shard: Shard) -> _Latest:
    read = [readings for readings in shard.read() if len(readings)]
    ends = (int(readings.seconds[-1]) + 60 * int(readings.minutes[-1]) for readings in read)
    return _Latest(max(ends, default=0), frozenset(working_minutes(readings.resolution) for readings in read))
