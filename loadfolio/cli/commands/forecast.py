import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.forecast.settings import ForecastSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "forecast",
        ForecastSettings,
        "loadfolio.jobs.forecast.job:forecast",
        example="loadfolio forecast --meters meters.parquet --weather weather.parquet "
        "--timezone Europe/Berlin --holidays DE-NW --horizon 1d --out tomorrow",
    )
