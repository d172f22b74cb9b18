"""What an ingest understood and changed, as records and in words."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd

from loadfolio.errors import some_of
from loadfolio.meters.flows import Changes, Flows
from loadfolio.reports.words import count
from loadfolio.storage.exports import Export

_FILES_LISTED = 50
_METERS_LISTED = 10  # for each file


@dataclass(frozen=True)
class MeterAccount:
    meter_id: str
    readings: int
    start: int  # seconds since 1970 UTC
    end: int
    minutes: tuple[int, ...]  # the interval lengths that occur
    kwh: float
    injection_kwh: float
    gap_minutes: int
    conflicts: int

    @classmethod
    def of(cls, flows: Flows) -> "MeterAccount":
        start, end = int(flows.seconds[0]), int(flows.seconds[-1]) + 60 * int(flows.minutes[-1])
        return cls(
            meter_id=flows.meter_id,
            readings=len(flows),
            start=start,
            end=end,
            minutes=tuple(np.flatnonzero(np.bincount(flows.minutes)).tolist()),
            kwh=float(flows.kwh.sum()),
            injection_kwh=float(flows.injection.sum()),
            gap_minutes=max((end - start) // 60 - int(flows.minutes.sum()), 0),
            conflicts=flows.conflicts,
        )


@dataclass(frozen=True)
class FileAccount:
    name: str
    layout: str
    units: tuple[str, ...]
    meters: tuple[MeterAccount, ...]
    notes: tuple[str, ...]

    @classmethod
    def of(cls, export: Export) -> "FileAccount":
        notes = list(export.notes)
        if export.synthetic:
            notes.append("Synthetic data: these meters are made up, and the store says so to every job.")
        if empty := [flows.meter_id for flows in export.meters if not len(flows)]:
            notes.append(f"Meters without any reading, which are not stored: {some_of(empty)}.")
        if conflicts := sum(flows.conflicts for flows in export.meters):
            notes.append(f"Conflicting duplicates, of which the last value is kept: {conflicts:,}.")
        meters = tuple(MeterAccount.of(flows) for flows in export.meters if len(flows))
        return cls(export.name, export.layout, export.units, meters, tuple(notes))


@dataclass(frozen=True)
class IngestResult:
    store: str
    timezone: str
    files: tuple[FileAccount, ...]
    refusals: tuple[str, ...]
    changes: Changes | None  # None for a dry run

    @property
    def summary(self) -> tuple[str, ...]:
        """What the command prints."""
        lines = [line for file in self.files[:_FILES_LISTED] for line in self._file_lines(file)]
        if rest := self.files[_FILES_LISTED:]:
            meters = [meter for file in rest for meter in file.meters]
            lines.append(f"{count(len(rest), 'more file')}: {_meters(meters)}, {self._totals(meters)}")
            lines += [f"  {file.name}: {note}" for file in rest for note in file.notes][:_FILES_LISTED]
        lines += [f"Refused {refusal}" for refusal in self.refusals]
        if (changes := self.changes) is None:
            return (*lines, "Dry run: nothing was stored.")
        counts = f"{changes.new:,} new, {changes.corrected:,} corrected, {changes.unchanged:,} already there"
        return (*lines, f"{'Wrote to' if changes else 'Nothing changed in'} {self.store}: {counts}.")

    def table(self) -> pd.DataFrame:
        """One row for each meter of each file."""
        frame = pd.DataFrame(
            [{"file": file.name, **vars(meter)} for file in self.files for meter in file.meters]
        )
        return frame.assign(
            **{name: pd.to_datetime(frame[name], unit="s", utc=True) for name in ("start", "end")}
        )

    def _file_lines(self, file: FileAccount) -> Iterator[str]:
        yield f"{file.name}: {file.layout}, unit {' and '.join(file.units)}"
        if len(file.meters) > 1:
            yield f"  {_meters(file.meters)}, {self._totals(file.meters)}"
        for meter in file.meters[:_METERS_LISTED]:
            yield f"  {meter.meter_id}: {self._totals([meter])}"
        if len(file.meters) > _METERS_LISTED:
            yield f"  and {count(len(file.meters) - _METERS_LISTED, 'more meter')}"
        yield from (f"  Note: {note}" for note in file.notes)

    def _totals(self, meters: Sequence[MeterAccount]) -> str:
        start, end = (
            pd.Timestamp(seconds, unit="s", tz=ZoneInfo(self.timezone))
            for seconds in (min(meter.start for meter in meters), max(meter.end for meter in meters))
        )
        minutes = " and ".join(map(str, sorted({length for meter in meters for length in meter.minutes})))
        injection = sum(meter.injection_kwh for meter in meters)
        gaps = sum(meter.gap_minutes for meter in meters)
        return (
            f"{start:%Y-%m-%d %H:%M %Z} to {end:%Y-%m-%d %H:%M %Z}, "
            f"{count(sum(meter.readings for meter in meters), 'reading')} of {minutes} min, "
            f"total {_kwh(sum(meter.kwh for meter in meters))}"
            + (f" net of {_kwh(injection)} injected" if injection else "")
            + (f", gaps of {gaps / 60:,.6g} h" if gaps else "")
        )


def _meters(meters: Sequence[MeterAccount]) -> str:
    return count(len({meter.meter_id for meter in meters}), "meter")


def _kwh(total: float) -> str:
    """Small totals keep their watt-hours, for checking against the file."""
    return f"{total:,.{3 if abs(total) < 1000 else 0}f} kWh"
