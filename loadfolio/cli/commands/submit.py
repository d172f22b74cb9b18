"""`loadfolio submit`."""

import signal
from functools import update_wrapper
from typing import Any

import typer

from loadfolio.cli.options import add_job
from loadfolio.errors import some_of
from loadfolio.jobs.submit.settings import SubmitSettings


def register(app: typer.Typer) -> None:
    add_job(
        app,
        "submit",
        SubmitSettings,
        f"{__name__}:send",
        example="loadfolio submit --address http://head:8265 run --config book.toml --out s3://energy/2027",
        argument="command",
    )
    declared = app.registered_commands[-1]
    declared.context_settings = {"ignore_unknown_options": True}  # they are the job's
    run_submit: Any = declared.callback

    def with_job_spelt_out(config: str | None = None, command: list[str] | None = None, **flags: Any) -> None:
        from loadfolio.cli.remote_command import remote_command  # fsspec is too slow for --help

        if command:
            remote = remote_command(app, command, config)
            command = list(remote.words)
            if remote.local_paths:
                typer.echo(
                    f"Files are not uploaded. Every node needs {some_of(remote.local_paths)}.", err=True
                )
        run_submit(config=config, command=command, **flags)

    declared.callback = update_wrapper(with_job_spelt_out, run_submit)


def send(settings: SubmitSettings) -> None:
    from loadfolio.jobs.submit.job import submit

    signal.signal(signal.SIGTERM, signal.default_int_handler)  # how Kubernetes ends a pod
    submission = submit(settings)
    for line in submission.summary:
        typer.echo(line)
    raise typer.Exit(submission.exit_code)
