"""What a finished `profiles` job keeps for later ones."""

from dataclasses import dataclass

from loadfolio import records
from loadfolio.errors import InputError
from loadfolio.jobs.profiles.meter import Method
from loadfolio.locations import redact
from loadfolio.risk.groups.distance import Signature
from loadfolio.risk.groups.ward import Groups
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.run_folder import Manifest, read_manifest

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
