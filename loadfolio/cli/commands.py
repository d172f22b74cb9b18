"""Every command that has settings, in the order of `--help`. Its job is imported only when it runs."""

from dataclasses import dataclass

from loadfolio.jobs.backtest.settings import BacktestSettings
from loadfolio.jobs.demo.settings import DemoSettings
from loadfolio.jobs.forecast.settings import ForecastSettings
from loadfolio.jobs.ingest.settings import IngestSettings
from loadfolio.jobs.profiles.settings import ProfilePageSettings, ProfilesSettings
from loadfolio.jobs.quote.settings import QuoteSettings
from loadfolio.jobs.run.settings import RunSettings
from loadfolio.jobs.settings.base import Settings
from loadfolio.jobs.submit.settings import SubmitSettings
from loadfolio.jobs.track.settings import TrackSettings
from loadfolio.jobs.ui.settings import UiSettings

_BOOK = "--meters meters.parquet --weather weather.parquet --timezone Europe/London --holidays GB-ENG"


@dataclass(frozen=True)
class Command:
    settings: type[Settings]  # its docstring describes the command
    job: str  # `module:function`, which takes the settings and gives None or a result with `summary` lines
    example: str
    argument: str | None = None  # the key that is given without a flag


COMMANDS = {
    "demo": Command(DemoSettings, "loadfolio.jobs.demo.job:demo", "--meters 200"),
    "ingest": Command(
        IngestSettings,
        "loadfolio.jobs.ingest.job:ingest",
        "exports/*.csv --to store --timezone Europe/London",
        argument="files",
    ),
    "run": Command(
        RunSettings,
        "loadfolio.jobs.run.job:run",
        f"{_BOOK} --start 2026-01-01 --end 2027-01-01 --out results",
    ),
    "quote": Command(
        QuoteSettings,
        "loadfolio.jobs.quote.job:quote",
        "--book results --meters prospect.csv --margin 2.5 --out offer",
    ),
    "forecast": Command(
        ForecastSettings, "loadfolio.jobs.forecast.job:forecast", f"{_BOOK} --horizon 1d --out tomorrow"
    ),
    "backtest": Command(
        BacktestSettings,
        "loadfolio.jobs.backtest.job:backtest",
        f"{_BOOK} --start 2025-01-01 --end 2026-01-01 --horizon 1d --models all --out backtest",
    ),
    "profiles": Command(
        ProfilesSettings,
        "loadfolio.jobs.profiles.job:profiles",
        f"{_BOOK} --latitude 52.2 --longitude 0.1 --out profiles",
    ),
    "profile-page": Command(
        ProfilePageSettings,
        "loadfolio.jobs.profiles.page:profile_page",
        "profiles --meter b12",
        argument="folder",
    ),
    "ui": Command(UiSettings, "loadfolio.jobs.ui.job:ui", "results", argument="folder"),
    "track": Command(TrackSettings, "loadfolio.jobs.track.job:track", "results", argument="folder"),
    "submit": Command(
        SubmitSettings,
        "loadfolio.jobs.submit.job:submit",
        "--address http://head:8265 run --config book.toml --out s3://energy/2027",
        argument="command",
    ),
}
