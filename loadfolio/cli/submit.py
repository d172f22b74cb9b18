"""`loadfolio submit`, whose argument is another command."""

import signal
from pkgutil import resolve_name
from typing import Any

import typer

from loadfolio.cli.commands import COMMANDS
from loadfolio.cli.config import given_values
from loadfolio.errors import some_of


def submit(app: typer.Typer, config: str | None, flags: dict[str, Any]) -> None:
    """The settings file serves both the submission and the job."""
    from loadfolio.cli.remote_command import remote_command  # fsspec is too slow for --help

    if flags["command"]:
        remote = remote_command(app, flags["command"], config)
        flags = flags | {"command": remote.words}
        if remote.local_paths:
            typer.echo(f"Files are not uploaded. Every node needs {some_of(remote.local_paths)}.", err=True)
    command = COMMANDS["submit"]
    settings = command.settings.of(**given_values("submit", config, flags))
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how Kubernetes ends a pod
    submission = resolve_name(command.job)(settings)
    for line in submission.summary:
        typer.echo(line)
    raise typer.Exit(submission.exit_code)
