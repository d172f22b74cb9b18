"""What a finished run keeps, so that prospects can later be taken through the same scenarios."""

from dataclasses import dataclass

from loadfolio.arrays import Floats
from loadfolio.errors import InputError
from loadfolio.jobs.run.outcome import BookOutcome
from loadfolio.jobs.run.survey import Basis
from loadfolio.jobs.run.window import Window
from loadfolio.locations import redact
from loadfolio.meters.calendar import Period
from loadfolio.meters.factors import Factors
from loadfolio.records import decode, encode
from loadfolio.scenarios.registry import decode_model, encode_model
from loadfolio.scenarios.world import World
from loadfolio.storage.files import join, read_bytes
from loadfolio.storage.latest import finished_job
from loadfolio.storage.run_folder import Manifest

_MODEL, _WORLD, _BOOK = "book/model.npz", "book/world.npz", "book/book.npz"


@dataclass(frozen=True)
class StoredBook:
    options: str
    factors: Factors
    window: Window
    pool: Period
    es_level: float
    meter_ids: tuple[str, ...]
    kwh_by_month: Floats  # [month, scenario]
    cost_by_month: Floats | None  # [month, scenario]


@dataclass(frozen=True)
class FinishedRun:
    folder: str
    manifest: Manifest


@dataclass(frozen=True)
class StoredRun(FinishedRun):
    basis: Basis
    world: World
    book: StoredBook


def files_to_keep(basis: Basis, book: BookOutcome) -> dict[str, bytes]:
    """The scenarios themselves are kept, as a later release may draw others from the same seed."""
    stored = StoredBook(
        options=basis.options,
        factors=basis.factors,
        window=basis.window,
        pool=basis.pool,
        es_level=book.es_level,
        meter_ids=book.meter_ids,
        kwh_by_month=book.kwh_by_month,
        cost_by_month=book.cost_by_month,
    )
    return {_MODEL: encode_model(basis.model), _WORLD: encode(book.world), _BOOK: encode(stored)}


def find_run(folder: str) -> FinishedRun:
    """The run in a folder, or the latest under the root of recurring runs."""
    folder, manifest = finished_job(folder)
    if _BOOK not in manifest.files:
        raise InputError(f"{redact(folder)} holds the results of {manifest.job}. Give the --out of a run.")
    return FinishedRun(folder, manifest)


def open_run(folder: str) -> StoredRun:
    run = find_run(folder)
    model, world, book = (read_bytes(join(run.folder, name)) for name in (_MODEL, _WORLD, _BOOK))
    stored = decode(StoredBook, book)
    basis = Basis(decode_model(model), stored.options, stored.factors, stored.window, stored.pool)
    return StoredRun(run.folder, run.manifest, basis, decode(World, world), stored)
