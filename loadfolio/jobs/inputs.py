"""Open a job's data. Every mistake in it that can be found cheaply is refused here, before Ray starts."""

from dataclasses import dataclass

from loadfolio.jobs.data_settings import DataSettings
from loadfolio.jobs.provenance import fingerprints
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.factors import Factors
from loadfolio.records import digest
from loadfolio.storage.book import Book
from loadfolio.storage.contracts import read_contracts
from loadfolio.storage.factors import read_factors
from loadfolio.storage.files import absolute, join
from loadfolio.storage.meter_source import open_book
from loadfolio.storage.run_folder import check_writable, work_folder


@dataclass(frozen=True)
class Inputs:
    clock: Clock
    book: Book
    factors: Factors
    contracts: Contracts
    fingerprints: dict[str, str]  # by setting


def open_inputs(data: DataSettings, out: str) -> Inputs:
    """Readings that tasks cannot read in place are staged under `out`."""
    clock, hints, contents = data.clock, data.reading.hints(), fingerprints(data)
    check_writable(out)
    factors = read_factors(data.weather, data.grid, data.prices, clock, hints)
    contracts = read_contracts(data.contracts, data.closures, data.level_changes, clock, hints)
    scratch = join(work_folder(absolute(out)), "staged", digest(contents["meters"], clock, hints))
    return Inputs(clock, open_book(data.meters, clock, hints, scratch), factors, contracts, contents)
