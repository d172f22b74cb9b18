from typing import Annotated

import typer

from loadfolio.cli.options import SETTINGS_BY_COMMAND
from loadfolio.cli.reference import settings_file
from loadfolio.errors import InputError, nearest_hint


def register(app: typer.Typer) -> None:
    app.command(epilog="Example: loadfolio init --for forecast daily.toml")(init)


def init(
    path: Annotated[str, typer.Argument(help="The file to write. It must not exist.")] = "loadfolio.toml",
    command: Annotated[str, typer.Option("--for", help="The command whose settings to write.")] = "run",
) -> None:
    """Write a settings file with a comment on every key."""
    from loadfolio.locations import redact
    from loadfolio.storage.backends import first_contact
    from loadfolio.storage.files import create_bytes, exists

    if command not in SETTINGS_BY_COMMAND:
        known = ", ".join(SETTINGS_BY_COMMAND)
        raise InputError(f"--for {command}: use one of {known}.{nearest_hint(command, SETTINGS_BY_COMMAND)}")
    with first_contact(path):
        if exists(path) or not create_bytes(path, settings_file(command).encode()):
            raise InputError(f"{redact(path)} exists already, and is left as it is. Name another file.")
    typer.echo(f"Wrote {redact(path)}. Edit it, then run: loadfolio {command} --config {redact(path)}")
