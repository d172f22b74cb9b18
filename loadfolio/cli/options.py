"""Turn a job's settings into a command: one flag per key, a settings file, one call and a summary."""

import inspect
from collections.abc import Callable
from pkgutil import resolve_name
from typing import Annotated, Any, Literal, get_args, get_origin

import typer

from loadfolio.cli.config import read_config
from loadfolio.jobs.settings import Key, Settings

TRACKING_INCOMPLETE = 3  # exit status: the results are whole, but MLflow does not have all of them

# The settings of every command, for the settings file and the reference.
SETTINGS_BY_COMMAND: dict[str, type[Settings]] = {}


def add_job(
    app: typer.Typer,
    name: str,
    settings: type[Settings],
    job: str,
    *,
    example: str,
    argument: str | None = None,
) -> None:
    """Add the command `name`, described by the docstring of `settings`.

    `job` is `module:function`, imported only when it runs. It takes the settings and returns
    None or a result with `summary` lines. `argument` names a key that is given without a flag.
    """
    keys = settings.all_keys()
    SETTINGS_BY_COMMAND[name] = settings

    def command(config: str | None = None, **flags: Any) -> None:
        known = {key for other in SETTINGS_BY_COMMAND.values() for key in other.all_keys()}
        from_file = read_config(config, name, keys, known, SETTINGS_BY_COMMAND) if config else {}
        given = {key: value for key, value in flags.items() if value is not None and value != []}
        checked = settings.of(**from_file | given)
        _report(resolve_name(job)(checked))

    ordered = sorted(keys.values(), key=lambda key: not key.field.is_required())
    parameters = [_argument(key) if key.name == argument else _option(key) for key in ordered]
    config = typer.Option(
        metavar="FILE", help="TOML file with any of these flags as keys. Flags win.", rich_help_panel="Job"
    )
    _declare(command, [*parameters, _parameter("config", str, config)])
    app.command(name, help=inspect.getdoc(settings), epilog=f"Example: {example}")(command)


def is_switch(key: Key) -> bool:
    return key.field.annotation in (bool, bool | None)


def choices(key: Key) -> tuple[str, ...]:
    options = (key.field.annotation, *get_args(key.field.annotation))
    return tuple(str(word) for kind in options if get_origin(kind) is Literal for word in get_args(kind))


def default_text(key: Key) -> str:
    """The default as a user would type it, or nothing."""
    value = None if key.field.is_required() else key.field.get_default(call_default_factory=True)
    if isinstance(value, bool):
        return "on" if value else "off"
    if isinstance(value, tuple | list):
        return ",".join(map(str, value))
    return "" if value is None or value == {} else str(value)


def _report(result: Any) -> None:
    for line in getattr(result, "summary", ()):
        typer.echo(line)
    if not getattr(result, "tracking_complete", True):
        raise typer.Exit(TRACKING_INCOMPLETE)


def _option(key: Key) -> inspect.Parameter:
    # Values stay text here and default to None, so that pydantic alone parses them and the file can fill in.
    switch, default = is_switch(key), default_text(key)
    words = f" One of: {', '.join(choices(key))}." if choices(key) else ""
    ending = " Required." if key.field.is_required() else f" Default: {default}." if default else ""
    option = typer.Option(
        f"{key.flag}/--no-{key.flag[2:]}" if switch and default != "off" else key.flag,
        help=f"{key.field.description}{words}{ending}",
        metavar=" " if switch else _metavar(key),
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


def _declare(command: Callable[..., None], parameters: list[inspect.Parameter]) -> None:
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
