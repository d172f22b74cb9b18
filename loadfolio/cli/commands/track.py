"""`loadfolio track`."""

import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.track.settings import TrackSettings


def register(app: typer.Typer) -> None:
    job = "loadfolio.jobs.track.job:track"
    add_job(app, "track", TrackSettings, job, example="loadfolio track results", argument="folder")
