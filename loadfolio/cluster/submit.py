"""Start, follow and stop commands on a Ray cluster, through its Jobs API."""

import asyncio
import logging
import os
import re
import shlex
import signal
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Any

import requests
from aiohttp import ClientError
from ray.exceptions import AuthenticationError
from ray.job_submission import JobSubmissionClient

from loadfolio.cluster.variables import temporary_variables
from loadfolio.errors import InputError
from loadfolio.locations import redact

LOCAL_ADDRESS = "http://127.0.0.1:8265"
PATIENCE_SECONDS = 120  # without contact; a proxy or port-forward that comes back does so sooner

_ADDRESS_VARIABLE = "RAY_API_SERVER_ADDRESS"
_SILENCE_SECONDS = 30  # after which a connection counts as broken
_LONGEST_CAUSE = 200  # characters
_POLL_SECONDS = 0.5
_SIGNALLED = 128  # shells report death by signal n as 128 + n

logging.getLogger(JobSubmissionClient.__module__).setLevel(logging.WARNING)  # it reports each closed stream


class LostContactError(ConnectionError):
    """The cluster stopped answering. Its job may still be running."""


@dataclass(frozen=True)
class RemoteJob:
    id: str
    command: str
    status: str  # pending, running, succeeded, failed or stopped
    started: datetime | None
    exit_code: int | None  # as a shell would report it; None until the job ends
    problem: str  # why Ray failed the job, where the job's own log cannot say

    @property
    def ended(self) -> bool:
        return self.exit_code is not None


class _Client(JobSubmissionClient):
    """Ray's own client sets no time-out, so it would wait for ever on a head that has gone silent."""

    def _do_request(self, *arguments: Any, **options: Any) -> requests.Response:
        response: requests.Response = super()._do_request(*arguments, timeout=_SILENCE_SECONDS, **options)
        return response


class _Log:
    """Shows each character of a job's log once, although every reading starts from its top."""

    def __init__(self, client: _Client, job_id: str, show: Callable[[str], None]) -> None:
        self._client, self._job_id, self._show = client, job_id, show
        self._shown = 0  # characters

    def tail(self) -> None:
        """Until the job ends, the connection breaks, or the log has been silent for a while."""
        with suppress(ClientError, RuntimeError, TimeoutError):
            asyncio.run(self._tail())

    def show_rest(self) -> None:
        with suppress(OSError, RuntimeError):  # the log is lost with its node
            self._show(self._client.get_job_logs(self._job_id)[self._shown :])

    async def _tail(self) -> None:
        seen = 0
        async with asyncio.timeout(_SILENCE_SECONDS) as silence:
            async for text in self._client.tail_job_logs(self._job_id):
                seen += len(text)
                if seen > self._shown:
                    self._show(text[self._shown - seen :])
                    self._shown = seen
                silence.reschedule(asyncio.get_running_loop().time() + _SILENCE_SECONDS)


class RayJobs:
    """The jobs of one cluster. Ray reads the token from RAY_AUTH_TOKEN or RAY_AUTH_TOKEN_PATH.

    Only a command line is ever sent. Ray shows a job's runtime environment to everyone who can
    list jobs, so credentials must be in the environment of the cluster's nodes instead.
    """

    def __init__(self, address: str | None = None) -> None:
        if address and "://" not in address:
            address = f"http://{address}"
        address = (
            address or os.environ.get(_ADDRESS_VARIABLE) or os.environ.get("RAY_ADDRESS") or LOCAL_ADDRESS
        )
        self.address = redact(address)
        # Ray lets the variable win over the argument.
        with temporary_variables({_ADDRESS_VARIABLE: address}), self._explained():
            if address.startswith(("http://", "https://")):
                _knock(address)
            self._client = _Client(address)

    def start(self, command: Sequence[str], name: str) -> RemoteJob:
        """Start a job with the id `name-N`, or return the one of that name that is still running.

        Ray refuses a repeated id, so of two callers at once only one starts anything.
        """
        entrypoint = shlex.join(command)
        numbered = self._numbered(name)
        job = next((job for job in numbered.values() if not job.ended), None)
        if job is None:
            job_id = f"{name}-{max(numbered, default=0) + 1}"
            with self._explained():
                try:
                    self._client.submit_job(entrypoint=entrypoint, submission_id=job_id)
                except RuntimeError as error:
                    if "already exists" not in str(error):
                        raise
            job = self.get(job_id)
        if job.command != entrypoint:
            raise InputError(
                f"Job {job.id} is still running, with other settings. Wait for it, choose another --name, "
                f"or end it with: loadfolio submit --stop {job.id}"
            )
        return job

    def get(self, job_id: str) -> RemoteJob:
        with self._explained():
            try:
                return _job(self._client.get_job_info(job_id))
            except RuntimeError as error:
                if "status code 404" not in str(error):
                    raise
        raise InputError(f"{self.address} has no job {job_id}. See its jobs with: loadfolio submit --jobs")

    def all(self) -> list[RemoteJob]:
        """The submitted jobs, oldest first."""
        with self._explained():
            submitted = [details for details in self._client.list_jobs() if details.submission_id]
        return [_job(details) for details in sorted(submitted, key=lambda details: details.start_time or 0)]

    def follow(self, job_id: str, show: Callable[[str], None]) -> RemoteJob:
        """Pass the job's log to `show` until the job ends. A broken connection repeats and loses nothing."""
        self.get(job_id)
        log, deadline = _Log(self._client, job_id, show), None
        while True:
            log.tail()
            try:
                job = self.get(job_id)
            except LostContactError:
                deadline = deadline or time.monotonic() + PATIENCE_SECONDS
                if time.monotonic() > deadline:
                    raise LostContactError(f"Lost contact with job {job_id} at {self.address}.") from None
            else:
                deadline = None
                if job.ended:
                    log.show_rest()
                    return job
            time.sleep(_POLL_SECONDS)

    def stop(self, job_id: str) -> RemoteJob:
        """End a job, and wait until it has ended."""
        job = self.get(job_id)
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not job.ended:
            if time.monotonic() > deadline:
                raise LostContactError(f"Job {job_id} at {self.address} has not stopped yet.")
            with self._explained():
                self._client.stop_job(job_id)
            time.sleep(_POLL_SECONDS)
            job = self.get(job_id)
        return job

    def _numbered(self, name: str) -> dict[int, RemoteJob]:
        pattern = re.compile(rf"{re.escape(name)}-(\d+)")
        return {int(match[1]): job for job in self.all() if (match := pattern.fullmatch(job.id))}

    @contextmanager
    def _explained(self) -> Iterator[None]:
        """Turn whatever Ray's client raises into advice."""
        try:
            yield
        except AuthenticationError:
            raise InputError(
                f"{self.address}: the token is missing or was refused. Set RAY_AUTH_MODE=token and "
                "RAY_AUTH_TOKEN to the cluster's token, or RAY_AUTH_MODE=disabled if it has none."
            ) from None
        except (OSError, RuntimeError, ValueError, KeyError) as error:
            cause = redact(str(error)).partition("\n")[0][:_LONGEST_CAUSE].rstrip(".")
            raise LostContactError(
                f"{self.address}: no Ray Jobs API answered ({cause}). Check that the cluster is up, "
                "and that --address is its dashboard, such as http://head:8265."
            ) from None


def _knock(address: str) -> None:
    """Without a token, Ray's client blames that even if nothing is at the address."""
    try:
        requests.get(f"{address.rstrip('/')}/api/version", timeout=_SILENCE_SECONDS)
    except requests.exceptions.SSLError:
        raise ConnectionError("its certificate is not trusted; see REQUESTS_CA_BUNDLE") from None
    except (requests.ConnectionError, requests.Timeout):
        raise ConnectionError("no connection") from None


def _job(details: Any) -> RemoteJob:
    status, code = details.status.value.lower(), details.driver_exit_code
    problem = (details.message or "") if status == "failed" and code is None else ""
    if status in ("pending", "running"):
        code = None
    elif status == "stopped":
        code = _SIGNALLED + signal.SIGTERM
    elif code is None:
        code = int(status == "failed")
    elif code < 0:
        code = _SIGNALLED - code
    started = datetime.fromtimestamp(details.start_time / 1000, UTC) if details.start_time else None
    return RemoteJob(details.submission_id, details.entrypoint, status, started, code, redact(problem))
