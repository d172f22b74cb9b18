"""The book's profile groups: who is in each, and what each is like."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np
import pandas as pd

from loadfolio.fitters.profiles.typical import by_hour
from loadfolio.jobs.profiles.settings import GroupingSettings
from loadfolio.jobs.profiles.shard import Shapes, Verdict
from loadfolio.meters.calendar import DAY_TYPES, SEASONS
from loadfolio.risk.groups.distance import Distance, Signature, distances_to
from loadfolio.risk.groups.ward import UNGROUPED, Grouping, Groups, assign, form_groups


def group_meters(
    signatures: Sequence[Signature], settings: GroupingSettings, earlier: Sequence[Groups]
) -> list[Grouping]:
    """A grouping by each distance, with the one that counts first. Empty if there are no signatures."""
    if not signatures:
        return []
    if earlier:
        return [assign(signatures, groups) for groups in earlier]
    wanted_first = sorted(Distance, key=lambda distance: distance != settings.group_by)
    return [form_groups(signatures, distance, settings.group_count) for distance in wanted_first]


def groups_table(
    verdicts: Sequence[Verdict], groupings: Sequence[Grouping], book: Signature | None
) -> pd.DataFrame:
    """A row for every meter, in the order of `verdicts`."""
    signatures = [one.signature for one in verdicts if one.signature]
    table = pd.DataFrame(index=pd.Index([one.meter_id for one in signatures], name="meter_id", dtype="str"))
    names = ["group", *(f"group_{distance}" for distance in Distance)]
    numbers = ["distance_to_group", *(f"{distance}_to_book" for distance in Distance)]
    for grouping in groupings:
        distance = grouping.groups.distance
        table[f"group_{distance}"] = np.array(grouping.groups.names)[grouping.group]
        table[f"{distance}_to_book"] = distances_to(distance, book, signatures) if book else np.nan
    if groupings:
        table["group"] = table[f"group_{groupings[0].groups.distance}"]
        table["distance_to_group"] = groupings[0].distance
    table = table.reindex(index=[one.meter_id for one in verdicts], columns=[*names, *numbers])
    table[names] = table[names].astype("str").fillna(UNGROUPED)
    return table.reset_index()


def group_profiles(parts: Iterable[Shapes], group_of: Mapping[str, str]) -> pd.DataFrame:
    """Each group's typical load and risk by season, day type and hour, in multiples of a meter's mean load.

    Every member counts the same, whatever its size.
    """
    names = sorted(set(group_of.values()) - {UNGROUPED})
    columns, axes = ("load", "risk_index", "residual_sd"), (SEASONS, DAY_TYPES, range(24))
    sums, counts = np.zeros((2, len(names), len(columns), *map(len, axes)))
    for shape in (shape for part in parts for shape in part.meters):
        if group_of[shape.meter_id] != UNGROUPED:
            typical, row = shape.typical, names.index(group_of[shape.meter_id])
            values = (
                by_hour(np.stack([typical.by_season, typical.risk_index, typical.residual_sd]))
                / shape.mean_kw
            )
            sums[row] += np.nan_to_num(values)
            counts[row] += np.isfinite(values)
    means = sums / np.where(counts > 0, counts, np.nan)
    index = pd.MultiIndex.from_product([names, *axes], names=["group", "season", "day_type", "hour"])
    table = pd.DataFrame({name: means[:, column].ravel() for column, name in enumerate(columns)}, index)
    return table.dropna(subset="load").reset_index()
