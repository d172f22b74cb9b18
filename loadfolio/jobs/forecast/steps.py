"""The steps that `forecast` and `backtest` share. A forecast is a backtest with one origin and no outcome."""

import math
from collections.abc import Mapping, Sequence

from loadfolio.cluster import Cluster
from loadfolio.jobs.forecast.brief import Brief
from loadfolio.jobs.forecast.gathered import Gathered
from loadfolio.jobs.forecast.hours import fan_out_hours
from loadfolio.jobs.forecast.outcome import ShardOutcome
from loadfolio.jobs.forecast.settings import ShortTermSettings
from loadfolio.jobs.forecast.shard import ForecastAssignment, forecast_shard
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.publish import Publication
from loadfolio.jobs.shards import fit_shards
from loadfolio.risk.schedule import ImbalanceCosts
from loadfolio.storage.book import Shard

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
        ForecastAssignment.of(
            shard,
            inputs.contracts,
            incumbents={
                meter_id: incumbents[meter_id] for meter_id in shard.meter_ids if meter_id in incumbents
            },
        )
        for shard in shards
    ]
    if len(inputs.book.meter_ids) < min(cluster.workers, _SHARDS_WANTED):
        assignments = fan_out_hours(cluster, assignments, brief)
    gathered = Gathered(brief, publication.checkpoints)
    for shard in fit_shards(
        cluster, publication, forecast_shard, ShardOutcome, assignments, brief, label="Forecasting"
    ):
        gathered.add(shard)
    return gathered
