"""The settings of `loadfolio ui`."""

from pydantic import Field

from loadfolio.jobs.settings.base import Folder, Settings


class UiSettings(Settings):
    """Open MLflow on the results of a job. Only this machine can reach it; Ctrl-C stops it."""

    folder: Folder | None = Field(
        None, description="A job's output folder. By default, the working folder or the newest one in it."
    )
    port: int | None = Field(None, ge=1, le=65535, description="By default 5000, or any free port.")
    browser: bool = Field(True, description="Open the page in a web browser.")
