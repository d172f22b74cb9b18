"""A command's settings as Typer parameters: one flag for each key, and `--config`."""

import inspect
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any, get_args, get_origin

import typer

from loadfolio.cli.commands import Command
from loadfolio.cli.keys import by_heading, default_text, is_switch, meaning
from loadfolio.jobs.settings.base import Key

NO_VALUE = " "  # the metavar of a switch, for which Typer would otherwise print its Python type


def with_flags(function: Callable[..., None], command: Command) -> Callable[..., None]:
    """`function(config, flags)` as a callback whose signature Typer can read.

    Values stay text and default to None, so that pydantic alone parses them and the file can fill in.
    """

    def callback(config: str | None = None, **flags: Any) -> None:
        function(config, flags)

    keys = chain.from_iterable(by_heading(command.settings).values())
    parameters = [_argument(key) if key.name == command.argument else _option(key) for key in keys]
    config = typer.Option(
        metavar="FILE", help="TOML file with any of these flags as keys. Flags win.", rich_help_panel="Job"
    )
    parameters.append(_parameter("config", str, config))
    callback.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    callback.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return callback


def _option(key: Key) -> inspect.Parameter:
    switch, default = is_switch(key), default_text(key)
    ending = " Required." if key.field.is_required() else f" Default: {default}." if default else ""
    option = typer.Option(
        f"{key.flag}/--no-{key.flag[2:]}" if switch and default != "off" else key.flag,
        help=meaning(key) + ending,
        metavar=NO_VALUE if switch else _metavar(key),
        show_default=False,
        rich_help_panel=key.group.heading,
    )
    return _parameter(key.name, bool if switch else str, option)


def _argument(key: Key) -> inspect.Parameter:
    many = get_origin(key.field.annotation) in (tuple, list)
    argument = typer.Argument(help=key.field.description, show_default=False)
    return _parameter(key.name, list[str] if many else str, argument)


def _metavar(key: Key) -> str:
    kinds = (key.field.annotation, *get_args(key.field.annotation))
    if key.is_source or key.is_folder:
        return "PATH"
    if key.is_day:
        return "DATE"
    if get_origin(key.field.annotation) is tuple:
        return "A,B"
    return "N" if int in kinds or float in kinds else "TEXT"


def _parameter(name: str, kind: Any, declaration: Any) -> inspect.Parameter:
    annotation = Annotated[kind | None, declaration]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
