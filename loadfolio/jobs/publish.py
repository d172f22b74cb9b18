"""Write a job's findings to its folder and to MLflow."""

import math
import time
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime

from loadfolio.errors import some_of
from loadfolio.fitters.record import FitRecord
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.provenance import fingerprints, input_paths, result_key, shown_settings, versions
from loadfolio.jobs.result import Findings, JobResult
from loadfolio.jobs.settings import JobSettings
from loadfolio.jobs.track.job import log_book
from loadfolio.locations import redact
from loadfolio.reports.page import Report
from loadfolio.reports.render import render
from loadfolio.storage import run_folder
from loadfolio.storage.files import absolute, join, replacing, write_bytes
from loadfolio.storage.fits import pack_fits
from loadfolio.storage.overwrite import require_outside, require_replaceable
from loadfolio.storage.run_folder import FITS, MANIFEST, REPORT, Manifest
from loadfolio.storage.writers import write_parquet
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.tracker import Tracker, TrackingOutcome, track

SYNTHETIC_NOTICE = "Synthetic data: these meters are made up."
_LIKELIEST_CLASHES = ("meters.parquet", REPORT)  # checked before the work; the rest are known only after it
_MOST_READING_NOTES = 4  # a folder of exports repeats the same few


@contextmanager
def publishing(
    job: str,
    settings: JobSettings,
    inputs: Inputs | None = None,
    *,
    also_read: Mapping[str, str] | None = None,
    synthetic: bool = False,
) -> Iterator["Publication"]:
    """Open this before the work starts, so that MLflow gets ready meanwhile.

    `also_read` has a fingerprint for anything that the results depend on and that is no `Source`
    setting, such as the key of an earlier run.
    """
    contents = fingerprints(settings, inputs.fingerprints if inputs else None) | dict(also_read or {})
    run_folder.check_writable(settings.out)
    require_outside(settings.out, input_paths(settings))
    require_replaceable(settings.out, _LIKELIEST_CLASHES, input_paths(settings))
    key, wanted = result_key(job, settings, contents), settings.tracking
    synthetic = synthetic or bool(inputs and inputs.book.synthetic)
    with ExitStack() as stack:
        destination = Destination.of(settings.out, wanted.experiment, wanted.tracking_folder)
        tracker = stack.enter_context(track(destination, job, key)) if wanted.tracking else None
        yield Publication(
            job, key, settings, contents, synthetic, tracker, inputs.book.notes if inputs else ()
        )


class Publication:
    """One job's results on their way out. `key` is equal whenever the results are."""

    def __init__(
        self,
        job: str,
        key: str,
        settings: JobSettings,
        inputs: dict[str, str],
        synthetic: bool,
        tracker: Tracker | None,
        reading_notes: Sequence[str],
    ) -> None:
        self.key, self.folder, self.synthetic = key, absolute(settings.out), synthetic
        self._job, self._settings, self.inputs, self._tracker = job, settings, inputs, tracker
        self._reading_notes = reading_notes
        self._fit_files: list[str] = []
        self._timings: dict[str, float] = {}
        self._started = time.monotonic()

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
        if self._tracker:
            self._tracker.log_fits(batch)

    def finish(self, title: str, findings: Findings) -> JobResult:
        """Write the tables, the report and `run.json`, and wait for MLflow."""
        if self._reading_notes:
            findings += Findings(notes=(some_of(self._reading_notes, _MOST_READING_NOTES, " "),))
        with self.timing("write"):
            page = render(self._report(title, findings))
            tables = [f"{name}.parquet" for name in (*findings.tables, *findings.large_tables)]
            require_replaceable(self.folder, [*tables, *findings.files, REPORT], input_paths(self._settings))
            earlier_files = run_folder.withdraw(self.folder)
            written = self._write(findings, page)
        manifest = self._manifest(title, findings, written)
        run_folder.seal(self.folder, manifest, earlier_files)
        tracked = log_book(self._tracker, self.folder, manifest) if self._tracker else None
        return self._result(manifest, tracked)

    def _report(self, title: str, findings: Findings) -> Report:
        footer = f"loadfolio {versions()['loadfolio']} {self._job}. {MANIFEST} has the settings and inputs."
        return Report(
            title,
            findings.headline,
            findings.figures,
            findings.notes,
            findings.sections,
            self.synthetic,
            footer,
        )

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
            job=self._job,
            key=self.key,
            created=datetime.now(UTC).isoformat(timespec="seconds"),
            settings=shown_settings(self._settings),
            inputs=self.inputs,
            versions=versions(),
            timings=self._timings | {"total": round(time.monotonic() - self._started, 3)},
            title=title,
            headline=[SYNTHETIC_NOTICE] * self.synthetic + list(findings.headline),
            notes=list(findings.notes),
            metrics={name: float(value) for name, value in findings.metrics.items() if math.isfinite(value)},
            files=written,
            synthetic=self.synthetic,
        )

    def _result(self, manifest: Manifest, tracked: TrackingOutcome | None) -> JobResult:
        shown = redact(self._settings.out)
        summary = [*manifest.summary, f"Report: {join(shown, REPORT)}"]
        if tracked:
            remedy = (
                ""
                if tracked.complete
                else f" The results are whole. Complete it with: loadfolio track {shown}"
            )
            summary.append(tracked.message + remedy)
        complete = tracked is None or tracked.complete
        return JobResult(self.folder, tuple(summary), manifest.metrics, tuple(manifest.files), complete)
