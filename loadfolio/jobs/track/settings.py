"""The settings of `loadfolio track`."""

from pydantic import Field

from loadfolio.jobs.settings.base import Folder, Settings


class TrackSettings(Settings):
    """Log a finished job to MLflow, or complete its tracking after MLflow was down.

    It logs to MLFLOW_TRACKING_URI if that is set, or else where the job would have. Nothing is logged twice.
    """

    folder: Folder = Field(description="The output folder of a finished job, or of recurring runs.")
    experiment: str | None = Field(
        None, min_length=1, description="Name of the MLflow experiment. By default, the job's own."
    )
