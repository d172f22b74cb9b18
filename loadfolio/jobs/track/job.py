"""Log a finished job from its folder alone."""

from loadfolio.jobs.result import JobResult
from loadfolio.jobs.track.settings import TrackSettings
from loadfolio.storage.files import absolute, join, read_bytes
from loadfolio.storage.fits import read_fits
from loadfolio.storage.latest import finished_job, root_of
from loadfolio.storage.run_folder import MANIFEST, REPORT, Manifest
from loadfolio.storage.workbook import WORKBOOK
from loadfolio.tracking import tracker as tracking
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.tracker import Tracker, TrackingOutcome


def track(settings: TrackSettings) -> JobResult:
    """Give MLflow whatever it lacks of the job in a folder."""
    folder, manifest = finished_job(absolute(settings.folder))
    experiment = settings.experiment or manifest.settings.get("experiment") or Destination.experiment
    destination = Destination.of(folder, experiment, tracking_folder(folder, manifest))
    with tracking.track(destination, manifest.job, manifest.key) as tracker:
        tracker.log_fits(read_fits(folder))
        outcome = log_book(tracker, folder, manifest)
    return JobResult(folder, (outcome.message,), manifest.metrics, tuple(manifest.files), outcome.complete)


def tracking_folder(folder: str, manifest: Manifest) -> str:
    """Where the job in `folder` keeps its embedded database, also if a root of recurring runs has moved."""
    shared: str | None = manifest.settings.get("tracking_folder")
    if shared is not None and shared == root_of(manifest.settings.get("out", "")):
        return root_of(absolute(folder)) or folder
    return shared or folder


def log_book(tracker: Tracker, folder: str, manifest: Manifest) -> TrackingOutcome:
    """Finish tracking from the written results, so that a job and a later `track` log the same."""
    params = {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in manifest.settings.items()
        if value not in ([], (), {})
    }
    # As parameters, so that MLflow shows in one table whether two jobs differ in settings or in data.
    params |= {f"input/{name}": fingerprint for name, fingerprint in manifest.inputs.items()}
    metrics = manifest.metrics | {f"seconds/{step}": took for step, took in manifest.timings.items()}
    tags = {
        "folder": folder,
        "synthetic": str(manifest.synthetic).lower(),
        "mlflow.note.content": "\n\n".join((*manifest.headline, *manifest.notes)) or None,
        "version": manifest.versions.get("loadfolio"),
    }
    kept = [MANIFEST, *(name for name in (REPORT, WORKBOOK) if name in manifest.files)]
    artifacts = {name: read_bytes(join(folder, name)) for name in kept}
    return tracker.finish(params, metrics, tags, artifacts)
