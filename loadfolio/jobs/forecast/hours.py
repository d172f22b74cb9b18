"""With fewer meters than workers, the hours of the per-hour models become tasks of their own."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace

from loadfolio.cluster import Cluster
from loadfolio.fitters.short_term.model import PerHourModel
from loadfolio.fitters.short_term.registry import AUTO, model_named
from loadfolio.fitters.short_term.rolling import Track, join, roll
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.meter import models_to_run
from loadfolio.jobs.forecast.prepare import Preparer
from loadfolio.jobs.forecast.shard import ForecastAssignment


@dataclass(frozen=True)
class HourShare:
    """Some of the leads of one per-hour model, for an assignment of one meter."""

    assignment: ForecastAssignment
    model: str
    index: int
    count: int

    @property
    def meter_id(self) -> str:
        return self.assignment.shard.meter_ids[0]


@dataclass(frozen=True)
class _Part:
    minutes: int  # the meter's interval
    track: Track


def fan_out_hours(
    cluster: Cluster, assignments: Sequence[ForecastAssignment], brief: Brief
) -> list[ForecastAssignment]:
    """Assignments of one meter each, with their per-hour models already run."""
    count = math.ceil(cluster.workers / len(assignments))
    shares = [
        HourShare(assignment, name, index, count)
        for assignment in assignments
        for name in _per_hour_models(assignment, brief)
        for index in range(count)
    ]
    parts: dict[tuple[str, str, int], list[Track]] = defaultdict(list)
    for share, part in zip(
        shares, cluster.map(_run_share, shares, brief, label="Fitting hours"), strict=True
    ):
        if part:
            parts[share.meter_id, share.model, part.minutes].append(part.track)
    tracks: dict[str, dict[str, Track]] = defaultdict(dict)
    for (meter_id, name, minutes), found in parts.items():
        if isinstance(model := model_named(name), PerHourModel):
            tracks[meter_id][name] = join(model, found, brief.plan(minutes))
    return [replace(one, tracks={name: tracks[name] for name in one.shard.meter_ids}) for one in assignments]


def _run_share(share: HourShare, brief: Brief) -> _Part | None:
    """None if the meter has no readings, or the share no lead."""
    readings, facts = next(share.assignment.read())
    if not len(readings := readings.before(brief.known_until)):
        return None
    meter = Preparer(brief).prepare(readings, facts)
    minutes = meter.series.grid.minutes
    plan = brief.plan(minutes).part(share.index, share.count)
    if not plan.horizon.leads:
        return None
    return _Part(minutes, roll(model_named(share.model), meter.series, plan, meter.outlook))


def _per_hour_models(assignment: ForecastAssignment, brief: Brief) -> list[str]:
    names = models_to_run(brief, assignment.incumbents.get(assignment.shard.meter_ids[0], ""))
    needed = {*names, *(brief.candidates if AUTO in names else ())} - {AUTO}
    return sorted(name for name in needed if isinstance(model_named(name), PerHourModel))
