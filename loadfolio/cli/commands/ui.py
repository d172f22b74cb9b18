"""`loadfolio ui`."""

import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.ui.settings import UiSettings


def register(app: typer.Typer) -> None:
    add_job(
        app, "ui", UiSettings, "loadfolio.jobs.ui.job:ui", example="loadfolio ui results", argument="folder"
    )
