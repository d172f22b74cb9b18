"""`loadfolio ingest`."""

import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.ingest.settings import IngestSettings


def register(app: typer.Typer) -> None:
    example = "loadfolio ingest exports/*.csv --to meters --timezone Europe/Berlin"
    add_job(
        app, "ingest", IngestSettings, "loadfolio.jobs.ingest.job:ingest", example=example, argument="files"
    )
