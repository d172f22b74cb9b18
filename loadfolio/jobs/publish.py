"""Write a job's findings to its folder and to MLflow."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, field
from datetime import UTC, datetime

from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.provenance import input_paths, result_key, shown_settings, versions
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.settings.base import JobSettings
from loadfolio.jobs.track.job import log_book
from loadfolio.locations import redact
from loadfolio.reports.render import render
from loadfolio.storage import run_folder
from loadfolio.storage.checkpoints import Checkpoints
from loadfolio.storage.files import absolute, join, replacing, write_bytes
from loadfolio.storage.fits import pack_fits
from loadfolio.storage.overwrite import require_replaceable
from loadfolio.storage.run_folder import FITS, MANIFEST, REPORT, Manifest
from loadfolio.storage.writers import write_parquet
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.tracker import Tracker, TrackingOutcome, track

SYNTHETIC_NOTICE = "Synthetic data: these meters are made up."


@contextmanager
def publishing(
    job: str, settings: JobSettings, inputs: Inputs, earlier: Mapping[str, Manifest] | None = None
) -> Iterator["Publication"]:
    """Open this before the work starts, so that MLflow gets ready meanwhile.

    `earlier` has the finished jobs that this one builds on, by the setting that names each.
    """
    earlier, wanted = earlier or {}, settings.tracking
    contents = inputs.fingerprints | {name: manifest.key for name, manifest in earlier.items()}
    key = result_key(job, settings, contents)
    destination = Destination.of(settings.out, wanted.experiment, wanted.tracking_folder)
    with track(destination, job, key) if wanted.tracking else nullcontext() as tracker:
        yield Publication(job, key, settings, contents, inputs.book.synthetic, inputs.findings, tracker)


@dataclass
class Publication:
    """One job's results on their way out."""

    job: str
    key: str  # equal whenever the results are
    settings: JobSettings
    fingerprints: dict[str, str]  # of all that the job reads, by setting
    synthetic: bool
    about_data: Findings
    tracker: Tracker | None
    _fit_files: list[str] = field(default_factory=list)
    _timings: dict[str, float] = field(default_factory=dict)
    _started: float = field(default_factory=time.monotonic)

    @property
    def folder(self) -> str:
        return absolute(self.settings.out)

    @property
    def checkpoints(self) -> Checkpoints:
        return Checkpoints(self.folder, self.key)

    @contextmanager
    def timing(self, step: str) -> Iterator[None]:
        """Record in `run.json` how long a step takes."""
        started = time.monotonic()
        yield
        self._timings[step] = round(time.monotonic() - started, 3)

    def log_fits(self, records: Iterable[FitRecord]) -> None:
        """Store a batch of models in the folder, and queue them for MLflow."""
        if not (batch := list(records)):
            return
        # Under the key, so that the folder's earlier result stays whole until this one replaces it.
        self._fit_files.append(f"{FITS}/{self.key}-{len(self._fit_files):05}.parquet")
        write_bytes(join(self.folder, self._fit_files[-1]), pack_fits(batch))
        if self.tracker:
            self.tracker.log_fits(batch)

    def finish(self, title: str, findings: Findings) -> JobResult:
        """Write the tables, the report and `run.json`, and wait for MLflow."""
        findings += self.about_data
        with self.timing("write"):
            footer = (
                f"loadfolio {versions()['loadfolio']} {self.job}. {MANIFEST} has the settings and inputs."
            )
            page = render(findings.report(title, self.synthetic, footer))
            tables = [f"{name}.parquet" for name in (*findings.tables, *findings.large_tables)]
            require_replaceable(self.folder, [*tables, *findings.files, REPORT], input_paths(self.settings))
            earlier_files = run_folder.withdraw(self.folder)
            written = self._write(findings, page)
        manifest = self._manifest(title, findings, written)
        run_folder.seal(self.folder, manifest, earlier_files)
        tracked = log_book(self.tracker, self.folder, manifest) if self.tracker else None
        return self._result(manifest, tracked)

    def _write(self, findings: Findings, page: bytes) -> list[str]:
        tables = {name: [table] for name, table in findings.tables.items()} | dict(findings.large_tables)
        for name, parts in tables.items():
            with replacing(join(self.folder, f"{name}.parquet")) as file:
                write_parquet(file, parts, self.synthetic, result=True)
        others = {**findings.files, REPORT: page}
        for name, data in others.items():
            write_bytes(join(self.folder, name), data)
        return sorted([*(f"{name}.parquet" for name in tables), *others, *self._fit_files])

    def _manifest(self, title: str, findings: Findings, written: list[str]) -> Manifest:
        return Manifest(
            job=self.job,
            key=self.key,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            settings=shown_settings(self.settings),
            inputs=self.fingerprints,
            versions=versions(),
            timings=self._timings | {"total": round(time.monotonic() - self._started, 3)},
            title=title,
            headline=[SYNTHETIC_NOTICE] * self.synthetic + list(findings.headline),
            warnings=list(findings.warnings),
            notes=list(findings.notes),
            metrics={name: float(value) for name, value in findings.metrics.items() if math.isfinite(value)},
            files=written,
            synthetic=self.synthetic,
        )

    def _result(self, manifest: Manifest, tracked: TrackingOutcome | None) -> JobResult:
        shown = redact(self.settings.out)
        summary = [*manifest.summary, f"Report: {join(shown, REPORT)}"]
        if tracked and tracked.complete:
            summary.append(tracked.message)
        elif tracked:
            summary.append(
                f"{tracked.message} The results are whole. Complete it with: loadfolio track {shown}"
            )
        return JobResult(
            folder=self.folder,
            summary=tuple(summary),
            metrics=manifest.metrics,
            files=tuple(manifest.files),
            tracking_complete=tracked is None or tracked.complete,
        )
