import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.quote.settings import QuoteSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "quote",
        QuoteSettings,
        "loadfolio.jobs.quote.job:quote",
        example="loadfolio quote --book results --meters prospect.csv --margin 2.5 --out offer",
    )
