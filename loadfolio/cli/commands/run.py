import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.run.settings import RunSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "run",
        RunSettings,
        "loadfolio.jobs.run.job:run",
        example="loadfolio run --meters meters.parquet --weather weather.parquet --timezone Europe/London "
        "--holidays GB-ENG --start 2026-01-01 --end 2027-01-01 --out results",
    )
