"""Log a finished job from its folder alone."""

from loadfolio.jobs.result import JobResult
from loadfolio.jobs.track.settings import TrackSettings
from loadfolio.storage.files import absolute, join, read_bytes
from loadfolio.storage.fits import read_fits
from loadfolio.storage.latest import latest_folder
from loadfolio.storage.run_folder import MANIFEST, Manifest, read_manifest
from loadfolio.tracking import tracker as tracking
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.tracker import Tracker, TrackingOutcome

_ARTIFACTS = ("report.html", MANIFEST)


def track(settings: TrackSettings) -> JobResult:
    """Give MLflow whatever it lacks of the job in a folder."""
    folder = latest_folder(absolute(settings.folder)) or absolute(settings.folder)
    manifest = read_manifest(folder)
    with tracking.track(
        destination_of(folder, manifest, settings.experiment), manifest.job, manifest.key
    ) as tracker:
        tracker.log_fits(read_fits(folder))
        outcome = log_book(tracker, folder, manifest)
    return JobResult(folder, (outcome.message,), manifest.metrics, tuple(manifest.files), outcome.complete)


def destination_of(folder: str, manifest: Manifest, experiment: str | None = None) -> Destination:
    """Where the job in `folder` logs, given today's environment."""
    experiment = experiment or manifest.settings.get("experiment") or Destination.experiment
    return Destination.of(folder, experiment, manifest.settings.get("tracking_folder"))


def log_book(tracker: Tracker, folder: str, manifest: Manifest) -> TrackingOutcome:
    """Finish tracking from the written results, so that a job and a later `track` log the same."""
    params = {
        name: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
        for name, value in manifest.settings.items()
        if value not in ([], (), {})
    }
    metrics = manifest.metrics | {f"seconds/{step}": seconds for step, seconds in manifest.timings.items()}
    tags = {
        "folder": folder,
        "synthetic": str(manifest.synthetic).lower(),
        "mlflow.note.content": "\n\n".join((*manifest.headline, *manifest.notes)) or None,
        **{f"input/{name}": fingerprint for name, fingerprint in manifest.inputs.items()},
        **{f"version/{name}": version for name, version in manifest.versions.items()},
    }
    present = {MANIFEST, *manifest.files}
    files = {name: read_bytes(join(folder, name)) for name in _ARTIFACTS if name in present}
    return tracker.finish(params, metrics, tags, files)
