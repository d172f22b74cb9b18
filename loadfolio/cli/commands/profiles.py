"""`loadfolio profiles` and `loadfolio profile-page`."""

import typer

from loadfolio.cli.options import add_job
from loadfolio.jobs.profiles.settings import ProfilePageSettings, ProfilesSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "profiles",
        ProfilesSettings,
        "loadfolio.jobs.profiles.job:profiles",
        example="loadfolio profiles --meters meters.parquet --weather weather.parquet "
        "--timezone Europe/London --holidays GB-ENG --latitude 52.2 --longitude 0.1 --out profiles",
    )
    add_job(
        app,
        "profile-page",
        ProfilePageSettings,
        "loadfolio.jobs.profiles.page:profile_page",
        example="loadfolio profile-page profiles --meter b12",
        argument="folder",
    )
