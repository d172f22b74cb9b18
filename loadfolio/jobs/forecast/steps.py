"""The steps that `forecast` and `backtest` share. A forecast is a backtest with one origin and no outcome."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from loadfolio.cluster import Cluster
from loadfolio.fitters.short_term.model import PerHourModel
from loadfolio.fitters.short_term.registry import AUTO, model_named
from loadfolio.fitters.short_term.rolling import Track, join
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.meter import models_to_run
from loadfolio.jobs.forecast.settings import ShortTermSettings
from loadfolio.jobs.forecast.shard import Assignment, HourShare, run_hours, run_shard
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.publish import Publication
from loadfolio.risk.schedule import ImbalanceCosts
from loadfolio.storage.book import Shard
from loadfolio.storage.checkpoints import Checkpoints

# A meter takes seconds, so shards are small. Their size depends on the book alone, as the order of sums does.
_SHARDS_WANTED = 64
_LARGEST_SHARD = 16


def cut_shards(inputs: Inputs, cluster: Cluster) -> list[Shard]:
    size = min(math.ceil(len(inputs.book.meter_ids) / _SHARDS_WANTED), _LARGEST_SHARD)
    return inputs.book.shards(size, cluster.map)


def imbalance_costs(settings: ShortTermSettings) -> ImbalanceCosts | None:
    short, long = settings.short_cost, settings.long_cost
    return ImbalanceCosts(short, long) if short and long else None


def forecast_meters(
    cluster: Cluster,
    shards: Sequence[Shard],
    inputs: Inputs,
    brief: Brief,
    publication: Publication,
    incumbents: Mapping[str, str],
) -> Gathered:
    """Run every meter's models through the timetable, and add the meters up."""
    assignments = [
        Assignment(
            shard,
            inputs.contracts.only(shard.meter_ids),
            {m: incumbents[m] for m in shard.meter_ids if m in incumbents},
        )
        for shard in shards
    ]
    if len(inputs.book.meter_ids) < min(cluster.workers, _SHARDS_WANTED):
        assignments = fan_out_hours(
            cluster, assignments, brief, math.ceil(cluster.workers / len(assignments))
        )
    gathered = Gathered(brief, Checkpoints(publication.folder, publication.key))
    sizes = [len(shard) for shard in shards]
    for outcome, records in cluster.map(
        run_shard, assignments, brief, gathered.checkpoints, label="Forecasting", sizes=sizes
    ):
        gathered.add(outcome)
        publication.log_fits(records)
    return gathered


def fan_out_hours(
    cluster: Cluster, assignments: Sequence[Assignment], brief: Brief, shares: int
) -> list[Assignment]:
    """Assignments of one meter each, with their per-hour models already run as `shares` tasks each."""
    items = [
        HourShare(assignment, name, index, shares)
        for assignment in assignments
        for name in _per_hour_models(assignment, brief)
        for index in range(shares)
    ]
    parts: dict[tuple[str, str, int], list[Track]] = defaultdict(list)
    for item, result in zip(items, cluster.map(run_hours, items, brief, label="Fitting hours"), strict=True):
        if result:
            parts[item.assignment.shard.meter_ids[0], item.model, result[0]].append(result[1])
    tracks: dict[str, dict[str, Track]] = defaultdict(dict)
    for (meter_id, name, minutes), found in parts.items():
        if isinstance(model := model_named(name), PerHourModel):
            tracks[meter_id][name] = join(model, found, brief.plan(minutes))
    return [replace(one, tracks={m: tracks[m] for m in one.shard.meter_ids}) for one in assignments]


def _per_hour_models(assignment: Assignment, brief: Brief) -> list[str]:
    names = models_to_run(brief, assignment.incumbents.get(assignment.shard.meter_ids[0], ""))
    needed = {*names, *(brief.candidates if AUTO in names else ())} - {AUTO}
    return sorted(name for name in needed if isinstance(model_named(name), PerHourModel))
