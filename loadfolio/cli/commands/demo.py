import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.demo.settings import DemoSettings


def register(app: typer.Typer) -> None:
    add_job(app, "demo", DemoSettings, "loadfolio.jobs.demo.job:demo", example="loadfolio demo --meters 200")
