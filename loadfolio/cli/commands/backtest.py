import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.backtest.settings import BacktestSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "backtest",
        BacktestSettings,
        "loadfolio.jobs.backtest.job:backtest",
        example="loadfolio backtest --meters meters.parquet --weather weather.parquet "
        "--timezone Europe/Berlin --holidays DE-NW "
        "--start 2025-01-01 --end 2026-01-01 --horizon 1d --models all --out backtest",
    )
