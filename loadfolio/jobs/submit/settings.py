"""Which job goes to which cluster."""

from typing import Self

from pydantic import Field, model_validator

from loadfolio.jobs.settings.base import Settings

_JOB_ID = r"^[A-Za-z0-9][A-Za-z0-9_.-]*$"  # Ray puts ids into URLs and file names unescaped


class SubmitSettings(Settings):
    """Run any job on a Ray cluster, follow its log and exit with its status.

    The token comes from RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH. The job's flags and its --config
    file are checked here and sent as a command line. Nothing from this environment is sent.
    """

    heading = "Submitting"
    affects_results = False

    command: tuple[str, ...] = Field((), description="The job and its flags, as you would give them here.")
    address: str | None = Field(
        None,
        description="The cluster's dashboard, such as http://head:8265. By default RAY_API_SERVER_ADDRESS, "
        "RAY_ADDRESS or this machine.",
    )
    name: str | None = Field(
        None,
        pattern=_JOB_ID,
        max_length=100,
        description="Start of the job's id. While a job of this name runs, it is followed and no other "
        "starts. By default, a digest of the command.",
    )
    wait: bool = Field(True, description="Follow the job until it ends. Otherwise print its id and return.")
    stop_on_interrupt: bool = Field(
        False, description="Stop the job on Ctrl-C or SIGTERM, instead of leaving it to run."
    )
    connect_seconds: float = Field(0, ge=0, description="How long to wait for a cluster that is not up yet.")
    status: str | None = Field(None, pattern=_JOB_ID, description="Print the state of the job with this id.")
    logs: str | None = Field(
        None, pattern=_JOB_ID, description="Follow the job with this id, and exit with its status."
    )
    stop: str | None = Field(None, pattern=_JOB_ID, description="Stop the job with this id.")
    jobs: bool = Field(False, description="List the cluster's jobs.")

    @model_validator(mode="after")
    def _one_action(self) -> Self:
        if sum(map(bool, (self.command, self.status, self.logs, self.stop, self.jobs))) != 1:
            raise ValueError(
                "Give either a job, as in `loadfolio submit run --config book.toml`, "
                "or one of --status, --logs, --stop and --jobs"
            )
        return self
