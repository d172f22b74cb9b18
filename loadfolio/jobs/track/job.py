"""Log a finished job from its folder alone."""

from loadfolio.jobs.publish import log_book
from loadfolio.jobs.result import JobResult
from loadfolio.jobs.track.settings import TrackSettings
from loadfolio.storage.files import absolute
from loadfolio.storage.fits import read_fits
from loadfolio.storage.latest import latest_folder
from loadfolio.storage.run_folder import read_manifest
from loadfolio.tracking import tracker as tracking
from loadfolio.tracking.destination import Destination


def track(settings: TrackSettings) -> JobResult:
    """Give MLflow whatever it lacks of the job in a folder."""
    given = absolute(settings.folder)
    folder = latest_folder(given) or given
    manifest = read_manifest(folder)
    experiment = settings.experiment or manifest.settings.get("experiment") or Destination.experiment
    # A root of recurring runs holds their database, wherever it has moved since.
    home = given if folder != given else manifest.settings.get("tracking_folder")
    with tracking.track(Destination.of(folder, experiment, home), manifest.job, manifest.key) as tracker:
        tracker.log_fits(read_fits(folder))
        outcome = log_book(tracker, folder, manifest)
    return JobResult(folder, (outcome.message,), manifest.metrics, tuple(manifest.files), outcome.complete)
