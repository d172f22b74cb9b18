"""The `loadfolio` command."""

import sys
from importlib import import_module
from importlib.metadata import version
from pkgutil import iter_modules
from typing import Annotated

import typer

from loadfolio.cli import commands
from loadfolio.errors import InputError, OverlapError

# Exit statuses.
USER_MISTAKE = 2
TRY_LATER = 75


def build_app() -> typer.Typer:
    """The application, with a command for each module in `commands`."""
    app = typer.Typer(
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,  # they would print local variables, and so meter data
        rich_markup_mode="markdown",
        epilog="Start with: loadfolio demo",
    )
    app.callback()(_root)
    for module in iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    return app


def main() -> None:
    try:
        build_app()(prog_name="loadfolio")
    except (InputError, OverlapError) as error:
        typer.echo(f"Error: {error}", err=True)
        sys.exit(TRY_LATER if isinstance(error, OverlapError) else USER_MISTAKE)


def _print_version(asked: bool) -> None:
    if asked:
        typer.echo(version("loadfolio"))
        raise typer.Exit


def _root(
    _version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Volume risk, hedges, prices and forecasts for a book of electricity meters."""
