"""The `loadfolio` command."""

import inspect
import sys
from functools import partial
from importlib.metadata import version
from pkgutil import resolve_name
from typing import Annotated, Any

import typer

from loadfolio.cli.commands import COMMANDS
from loadfolio.cli.config import given_values
from loadfolio.cli.init import init
from loadfolio.cli.options import NO_VALUE, with_flags
from loadfolio.cli.submit import submit
from loadfolio.errors import InputError, OverlapError

# Exit statuses.
USER_MISTAKE = 2
TRACKING_INCOMPLETE = 3  # the results are whole, but MLflow does not have all of them
TRY_LATER = 75
INTERRUPTED = 130


def build_app() -> typer.Typer:
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,  # they would print local variables, and so meter data
        rich_markup_mode="markdown",
        epilog="Start with: loadfolio demo",
    )
    app.callback()(_root)
    for name, command in COMMANDS.items():
        sends_a_job = name == "submit"
        app.command(
            name,
            help=inspect.getdoc(command.settings),
            epilog=f"Example: loadfolio {name} {command.example}",
            context_settings={"ignore_unknown_options": sends_a_job},  # they are the job's
        )(with_flags(partial(submit, app) if sends_a_job else partial(_run_job, name), command))
    app.command(epilog="Example: loadfolio init --for forecast daily.toml")(init)
    return app


def main() -> None:
    try:
        build_app()(prog_name="loadfolio")
    except (InputError, OverlapError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(TRY_LATER if isinstance(error, OverlapError) else USER_MISTAKE)


def _run_job(name: str, config: str | None, flags: dict[str, Any]) -> None:
    command = COMMANDS[name]
    settings = command.settings.of(**given_values(name, config, flags))
    try:
        result = resolve_name(command.job)(settings)
    except KeyboardInterrupt:
        typer.echo("Interrupted. Run the same command again: what could be kept is used.", err=True)
        raise typer.Exit(INTERRUPTED) from None
    for line in getattr(result, "summary", ()):
        typer.echo(line)
    if not getattr(result, "tracking_complete", True):
        raise typer.Exit(TRACKING_INCOMPLETE)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(version("loadfolio"))
        raise typer.Exit


def _root(
    _version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, metavar=NO_VALUE, help="Show the version."
        ),
    ] = False,
) -> None:
    """Volume risk, hedges, prices and forecasts for a book of electricity meters."""
