"""`loadfolio init`: a commented settings file."""

import json
import textwrap
from typing import Annotated, Any

import typer

from loadfolio.cli.commands import COMMANDS
from loadfolio.cli.keys import by_heading, choices, default_of, is_switch, meaning
from loadfolio.errors import InputError, nearest_hint
from loadfolio.jobs.settings.base import Key

_WIDTH = 98
# For keys that have no default.
_EXAMPLES: dict[str, Any] = {
    "meters": "meters.parquet", "timezone": "Europe/London", "holidays": "GB-ENG", "start": "next-month",
    "end": "+12m", "out": "results", "book": "results", "to": "store", "files": ["exports"], "meter": ["b12"],
    "price_volatility": 0.25, "hurdle": 0.2, "margin": 2.5, "short_cost": 30,
    "long_cost": 20, "horizon": "1d", "gate": "10:00", "latitude": 52.2, "longitude": 0.1, "group_count": 6,
    "order": [2, 1, 1, 1], "outlier_sds": 4, "file_timezone": "UTC", "encoding": "cp1252",
    "interval_minutes": 15, "workers": 4, "shard_size": 64, "keep_runs": 12, "port": 5000,
}  # fmt: skip


def init(
    path: Annotated[str, typer.Argument(help="The file to write. It must not exist.")] = "loadfolio.toml",
    command: Annotated[
        str, typer.Option("--for", metavar="COMMAND", help="Whose settings to write.")
    ] = "run",
) -> None:
    """Write a settings file with a comment on every key."""
    from loadfolio.locations import redact  # these are too slow for --help
    from loadfolio.storage.backends import first_contact
    from loadfolio.storage.files import create_bytes, exists

    if command not in COMMANDS:
        raise InputError(
            f"--for {command}: use one of {', '.join(COMMANDS)}.{nearest_hint(command, COMMANDS)}"
        )
    with first_contact(path):
        if exists(path) or not create_bytes(path, settings_file(command).encode()):
            raise InputError(f"{redact(path)} exists already, and is left as it is. Name another file.")
    typer.echo(f"Wrote {redact(path)}. Edit it, then run: loadfolio {command} --config {redact(path)}")


def settings_file(command: str) -> str:
    """Required keys are set to examples. The others are commented out, at their defaults or at examples."""
    lines = [f"# Settings for: loadfolio {command} --config <this file>", "# A flag wins over its key here."]
    for heading, keys in by_heading(COMMANDS[command].settings).items():
        lines += ["", f"# --- {heading} ---"]
        for key in keys:
            comment = textwrap.wrap(meaning(key), _WIDTH, initial_indent="# ", subsequent_indent="# ")
            value = _example(key) if default_of(key) is None else default_of(key)
            setting = f"{key.name} = {json.dumps(value, default=str)}"
            lines += ["", *comment, setting if key.field.is_required() else f"# {setting}"]
    return "\n".join(lines) + "\n"


def _example(key: Key) -> Any:
    if key.name in _EXAMPLES:
        return _EXAMPLES[key.name]
    if key.is_source:
        return f"{key.name}.csv"
    if key.is_folder:
        return "earlier-results"
    if key.is_day:
        return "2026-01-01"
    return True if is_switch(key) else next(iter(choices(key)), "")
