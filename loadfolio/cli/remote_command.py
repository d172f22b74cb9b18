"""Rewrite a job's command line so that it means the same on a machine without our files or working folder."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import typer
from pydantic import TypeAdapter

from loadfolio.cli.commands import COMMANDS
from loadfolio.cli.config import given_values
from loadfolio.errors import InputError, nearest_hint
from loadfolio.jobs.settings.base import Key
from loadfolio.locations import is_local
from loadfolio.storage.files import absolute

_LOCAL_ONLY = ("submit", "ui")


@dataclass(frozen=True)
class RemoteCommand:
    words: tuple[str, ...]
    local_paths: tuple[str, ...]  # these work only where every node has them


def remote_command(app: typer.Typer, words: Sequence[str], config: str | None = None) -> RemoteCommand:
    """Check a job's settings, and spell them out: the settings file as flags, and paths in full.

    Relative dates stay as they are, for the job to resolve when it starts.
    """
    job, *arguments = words
    jobs = [name for name in COMMANDS if name not in _LOCAL_ONLY]
    if job not in jobs:
        raise InputError(
            f"There is no job {job!r}.{nearest_hint(job, jobs)} Submit one of: {', '.join(jobs)}."
        )
    settings, parser = COMMANDS[job].settings, typer.main.get_group(app).commands[job]
    keys = settings.all_keys()

    flags = parser.make_context(f"loadfolio {job}", arguments).params
    config = flags.pop("config") or config
    values = given_values(job, config, flags)
    settings.of(**values)

    values = {name: _in_full(keys[name], value) for name, value in values.items()}
    given = [parameter for parameter in parser.params if parameter.name in values]
    given.sort(key=lambda parameter: parameter.param_type_name == "argument")
    spelt = [word for parameter in given for word in _spell(parameter, values[parameter.name or ""])]
    paths = [path for name, value in values.items() if _is_path(keys[name]) for path in _items(value)]
    return RemoteCommand((job, *spelt), tuple(path for path in paths if is_local(path)))


def _is_path(key: Key) -> bool:
    return key.is_source or key.is_folder


def _items(value: Any) -> list[str]:
    if isinstance(value, dict):
        return [f"{name}={item}" for name, item in value.items()]
    return [str(item) for item in value] if isinstance(value, list | tuple) else [str(value)]


def _in_full(key: Key, value: Any) -> Any:
    if not _is_path(key):
        return value
    return [absolute(path) for path in value] if isinstance(value, list | tuple) else absolute(value)


def _spell(parameter: Any, value: Any) -> list[str]:
    if parameter.param_type_name == "argument":
        return _items(value)
    if parameter.is_flag:
        switched_on = TypeAdapter(bool).validate_python(value)
        return (parameter.opts if switched_on else parameter.secondary_opts)[:1]  # no --no- form if default
    flag, items = parameter.opts[0], _items(value)
    if isinstance(value, list | dict) and (split := [item for item in items if "," in item]):
        raise InputError(f"{flag}: {split[0]!r} has a comma, so it cannot be sent as one item of a list.")
    return [f"{flag}={','.join(items)}"]
