"""What a finished `profiles` job keeps for later ones, and the table of groups that `run` reads."""

from dataclasses import dataclass
from typing import Any

from loadfolio import records
from loadfolio.errors import InputError
from loadfolio.jobs.profiles.meter import Method
from loadfolio.locations import redact
from loadfolio.risk.groups.distance import Signature
from loadfolio.risk.groups.ward import Groups
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.run_folder import Manifest, read_manifest
from loadfolio.storage.tables import Column, read_table

JOB = "profiles"
FILE = "profiles.npz"


@dataclass(frozen=True)
class StoredProfiles:
    method: Method
    groups: tuple[Groups, ...]  # by each distance, with the one that `group` follows first
    book: Signature | None

    def encoded(self) -> bytes:
        return records.encode(self, JOB)


def open_profiles(folder: str) -> tuple[StoredProfiles, Manifest]:
    manifest = read_manifest(folder)
    if manifest.job != JOB:
        raise InputError(
            f"{redact(folder)}: holds a `{manifest.job}` job. Give the --out of `loadfolio profiles`."
        )
    return records.decode(StoredProfiles, read_bytes(join(folder, FILE))), manifest


def read_groups(source: Any) -> dict[str, str]:
    """Each meter's group, from any table of `meter_id` and `group`."""
    table = read_table(
        source, [Column("meter_id"), Column("group", aliases=("profile_group",))], what="groups"
    )
    groups: dict[str, str] = {}
    for row, (meter_id, group) in enumerate(zip(table.frame["meter_id"], table.frame["group"], strict=True)):
        if groups.setdefault(meter_id, group) != group:
            raise table.error(row, f"{meter_id} is in both {groups[meter_id]} and {group}. Keep one of them.")
    return groups
