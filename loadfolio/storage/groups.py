"""The user's table of which meter is in which group."""

from collections.abc import Sequence
from typing import Any

from loadfolio.errors import InputError, some_of
from loadfolio.storage.tables import Column, read_table

MOST_GROUPS = 1000  # each holds its months in every scenario

_COLUMNS = [Column("meter_id"), Column("group", aliases=("profile_group",))]


def read_groups(source: Any, meter_ids: Sequence[str]) -> dict[str, str]:
    """The group of each of these meters that the table names. It must name some."""
    table = read_table(source, _COLUMNS, what="groups")
    given: dict[str, str] = {}
    for row, (meter_id, group) in enumerate(zip(table.frame["meter_id"], table.frame["group"], strict=True)):
        if given.setdefault(meter_id, group) != group:
            raise table.error(row, f"{meter_id} is in both {given[meter_id]} and {group}. Keep one of them.")
    # Small tables lose the spaces around an id, which Parquet readings from a database keep.
    groups = {meter_id: given[meter_id.strip()] for meter_id in meter_ids if meter_id.strip() in given}
    if not groups:
        raise InputError(f"--groups names {some_of(given)}, and none is in this book. Check the meter ids.")
    if len(set(groups.values())) > MOST_GROUPS:
        raise InputError(f"--groups has over {MOST_GROUPS:,} groups. Merge the small ones.")
    return groups
