"""Open a job's data. Every mistake in it that can be found cheaply is refused here, before Ray starts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from loadfolio.errors import InputError, some_of
from loadfolio.jobs.provenance import fingerprints, input_paths
from loadfolio.jobs.result import Findings
from loadfolio.jobs.settings.base import JobSettings
from loadfolio.jobs.settings.data import DataSettings
from loadfolio.locations import redact
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.factors import Factors
from loadfolio.records import digest
from loadfolio.storage.book import Book
from loadfolio.storage.contracts import read_contracts
from loadfolio.storage.factors import read_factors
from loadfolio.storage.files import absolute, join
from loadfolio.storage.meter_source import open_book
from loadfolio.storage.overwrite import require_outside, require_replaceable
from loadfolio.storage.run_folder import REPORT, check_writable, is_finished, read_manifest, work_folder

_LIKELIEST_CLASHES = ("meters.parquet", REPORT)  # checked before the work; the rest are known only after it
_MOST_READING_NOTES = 4  # a folder of exports repeats the same few


@dataclass(frozen=True)
class Inputs:
    clock: Clock
    book: Book
    factors: Factors
    contracts: Contracts
    fingerprints: dict[str, str]  # by setting

    @property
    def findings(self) -> Findings:
        """What any job on this data assumes or leaves out."""
        notes = []
        if self.clock.holidays is None:
            notes.append("No --holidays were given, so public holidays count as ordinary days.")
        elif not self.clock.suits_its_holidays():
            holidays, timezone = self.clock.holidays, self.clock.timezone
            notes.append(
                f"No clock in the country of --holidays {holidays} keeps {timezone} time. Check both."
            )
        if unknown := sorted(self.contracts.meter_ids.difference(self.book.meter_ids)):
            notes.append(
                f"Contracts name meters that have no readings, which are not in the book: {some_of(unknown)}."
            )
        if self.book.notes:
            notes.append(some_of(self.book.notes, _MOST_READING_NOTES, " "))
        return Findings(notes=tuple(notes), context=(f"times in {self.clock.timezone}",))


def open_job(job: str, settings: JobSettings, data: DataSettings) -> Inputs:
    """The job's data, once it is clear that its results can be written without harm."""
    check_writable(settings.out)
    if is_finished(settings.out) and (earlier := read_manifest(settings.out).job) != job:
        raise InputError(
            f"{redact(settings.out)} holds the results of `{earlier}`, which `{job}` would replace. "
            "Choose another --out, or delete that folder."
        )
    require_outside(settings.out, input_paths(settings))
    require_replaceable(settings.out, _LIKELIEST_CLASHES, input_paths(settings))
    inputs = open_inputs(data, settings.out)
    return replace(inputs, fingerprints=fingerprints(settings, inputs.fingerprints))


def open_inputs(data: DataSettings, out: str) -> Inputs:
    """Readings that tasks cannot read in place are staged under `out`."""
    clock, hints, contents = data.clock, data.reading.hints(), fingerprints(data)
    factors = read_factors(data.weather, data.grid, data.prices, clock, hints)
    contracts = read_contracts(data.contracts, data.closures, data.level_changes, clock, hints)
    scratch = join(work_folder(absolute(out)), "staged", digest(contents["meters"], clock, hints))
    book = open_book(data.meters, clock, hints, scratch)
    return Inputs(clock, book, factors, _with_padding(contracts, book.meter_ids), contents)


def _with_padding(contracts: Contracts, meter_ids: Sequence[str]) -> Contracts:
    """Small tables lose the spaces around an id, which Parquet readings from a database keep."""
    exact = set(meter_ids)
    padded = {name.strip(): name for name in meter_ids if name.strip() not in exact}
    if not padded:
        return contracts
    return Contracts(
        {
            padded.get(name, name): tuple(replace(one, meter_id=padded.get(name, name)) for one in own)
            for name, own in contracts.by_meter.items()
        },
        {padded.get(name, name): own for name, own in contracts.closures.items()},
        {padded.get(name, name): own for name, own in contracts.level_changes.items()},
    )
