"""Send a job to a Ray cluster, or look after one that is there."""

import hashlib
import shlex
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass

from loadfolio.cluster.submit import LostContactError, RayJobs, RemoteJob
from loadfolio.errors import InputError
from loadfolio.jobs.submit.settings import SubmitSettings
from loadfolio.locations import redact

LOST_CONTACT = 69  # exit status, EX_UNAVAILABLE
INTERRUPTED = 130  # exit status, as for SIGINT

_NOT_FOUND = 127  # a shell's exit status for a missing program
_RECONNECT_SECONDS = 2


@dataclass(frozen=True)
class Submission:
    exit_code: int
    summary: tuple[str, ...]
    job_id: str | None = None


def _to_stderr(text: str) -> None:
    sys.stderr.write(text)
    sys.stderr.flush()


def submit(settings: SubmitSettings, show: Callable[[str], None] = _to_stderr) -> Submission:
    """Do the one thing that `settings` asks for. `show` gets the job's log as it is written."""
    _refuse_secrets(settings.command)
    jobs = _connect(settings)
    try:
        if settings.jobs:
            return Submission(0, tuple(f"{_state(job)}  {redact(job.command)}" for job in jobs.all()))
        if settings.status:
            return Submission(0, _describe(jobs.get(settings.status)), settings.status)
        if settings.stop:
            return Submission(0, _describe(jobs.stop(settings.stop)), settings.stop)
        job_id = settings.logs or jobs.start(("loadfolio", *settings.command), _name(settings)).id
        if not settings.wait and not settings.logs:
            return Submission(0, (job_id,), job_id)
        return _follow(jobs, job_id, settings.stop_on_interrupt, show)
    except LostContactError as error:
        show(f"{error} To see what is running there: loadfolio submit --jobs\n")
        return Submission(LOST_CONTACT, ())


def _refuse_secrets(command: tuple[str, ...]) -> None:
    for word in command:
        if redact(word) != word:
            raise InputError(
                f"{redact(word)}: this may hold a credential, and Ray would show it in the job's log. "
                "Put credentials in the environment of the cluster's nodes."
            )


def _connect(settings: SubmitSettings) -> RayJobs:
    deadline = time.monotonic() + settings.connect_seconds
    while True:
        try:
            return RayJobs(settings.address)
        except LostContactError as error:
            if time.monotonic() >= deadline:
                raise InputError(str(error)) from None
        time.sleep(_RECONNECT_SECONDS)


def _name(settings: SubmitSettings) -> str:
    digest = hashlib.sha256(shlex.join(settings.command).encode()).hexdigest()[:6]
    return settings.name or f"{settings.command[0]}-{digest}"


def _follow(jobs: RayJobs, job_id: str, stop_on_interrupt: bool, show: Callable[[str], None]) -> Submission:
    try:
        show(f"Following job {job_id} at {jobs.address}.\n")
        job = jobs.follow(job_id, show)
    except KeyboardInterrupt:
        if stop_on_interrupt:
            return Submission(INTERRUPTED, _describe(jobs.stop(job_id)), job_id)
        advice = f"Job {job_id} goes on. Follow it with --logs {job_id}, or end it with --stop {job_id}."
        return Submission(INTERRUPTED, (advice,), job_id)
    return Submission(job.exit_code or 0, _describe(job), job_id)


def _state(job: RemoteJob) -> str:
    started = f", submitted {job.started:%Y-%m-%d %H:%M} UTC" if job.started else ""
    code = f" with exit status {job.exit_code}" if job.status == "failed" else ""
    return f"{job.id} {job.status}{code}{started}"


def _describe(job: RemoteJob) -> tuple[str, ...]:
    missing = "Install loadfolio on every node, on the PATH that Ray starts with."
    advice = missing if job.exit_code == _NOT_FOUND else job.problem
    return (_state(job), advice) if advice else (_state(job),)
