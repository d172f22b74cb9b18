"""Runs a job into the next folder under a root: one run at a time, each building on the last."""

import _thread
import sys
import threading
from collections.abc import Callable
from dataclasses import replace
from functools import partial, wraps
from typing import TypeVar

from loadfolio.errors import InputError
from loadfolio.jobs.provenance import input_paths, result_key
from loadfolio.jobs.result import JobResult
from loadfolio.jobs.settings.base import JobSettings
from loadfolio.jobs.settings.recurring import RecurringSettings
from loadfolio.locations import redact
from loadfolio.reports import words
from loadfolio.storage import latest
from loadfolio.storage.files import absolute, exists, join, reach, remove
from loadfolio.storage.lock import Claim, Lease, hold_lease
from loadfolio.storage.overwrite import require_outside
from loadfolio.storage.run_folder import MANIFEST, check_writable, is_finished

SettingsT = TypeVar("SettingsT", bound=JobSettings)
Job = Callable[[SettingsT], JobResult]

_KEYS_FOR_PREVIOUS = ("reuse_fits", "compare_with")  # a job that has these gets the previous run's folder


def recurring(name: str) -> Callable[[Job[SettingsT]], Job[SettingsT]]:
    """Make a job honour its `RecurringSettings`."""

    def decorate(job: Job[SettingsT]) -> Job[SettingsT]:
        @wraps(job)
        def once_or_recurring(settings: SettingsT) -> JobResult:
            given = settings.flat()
            recurrence = RecurringSettings.of(**{key: given[key] for key in RecurringSettings.all_keys()})
            if recurrence.recurring:
                return _recur(name, job, settings, recurrence)
            _check_not_a_root(settings.out)
            return job(settings)

        return once_or_recurring

    return decorate


def _recur(name: str, job: Job[SettingsT], settings: SettingsT, recurrence: RecurringSettings) -> JobResult:
    root = absolute(settings.out)
    require_outside(settings.out, input_paths(settings))
    _check_root(root, name)
    # A run that has lost its lease must stop writing, and only the main thread can be interrupted.
    stop = _thread.interrupt_main if threading.current_thread() is threading.main_thread() else lambda: None
    with hold_lease(root, recurrence.lease_seconds, partial(_say_waiting, root), stop) as lease:
        # Relative dates are resolved by now, so tomorrow's run does not pass for a second try at today's.
        folder = _begin(root, name, result_key(name, settings, inputs={}))
        try:
            result = job(_for_folder(settings, root, folder))
        except KeyboardInterrupt:
            lease.confirm()
            raise
        _succeed(root, name, folder, lease)
        deleted = _delete_old_runs(root, folder, recurrence.keep_runs) if recurrence.keep_runs else 0
    summary = f"{redact(join(root, latest.LATEST))} now points to {folder}."
    if deleted:
        summary += f" Deleted {words.count(deleted, 'older run')}."
    return replace(result, summary=(*result.summary, summary))


def _check_root(root: str, name: str) -> None:
    check_writable(root)
    if is_finished(root):
        raise InputError(
            f"{redact(root)} holds the results of a single job. Give recurring runs an --out of their own."
        )
    pointer = latest.read_pointer(root, latest.LATEST)
    if pointer and pointer.job != name:
        raise InputError(
            f"{redact(root)} holds recurring runs of `{pointer.job}`. Give `{name}` an --out of its own."
        )


def _check_not_a_root(out: str) -> None:
    """Readers of a root follow its pointer, and would pass over a single job's results."""
    reach(out)
    if exists(join(out, latest.LATEST)) and latest.run_folders(out):
        raise InputError(f"{redact(out)} holds recurring runs. Add --recurring, or choose another --out.")


def _begin(root: str, name: str, digest: str) -> str:
    """The folder of an unfinished run with this digest of its settings, or else a new one."""
    unfinished = _unfinished(root)
    if unfinished and (unfinished.job, unfinished.settings) == (name, digest):
        return unfinished.folder
    folder = latest.new_run_folder(root)  # first, so that it differs from the one that is given up
    if unfinished:
        remove(join(root, unfinished.folder))
    latest.write_pointer(root, latest.PENDING, folder, name, digest)
    return folder


def _unfinished(root: str) -> latest.Pointer | None:
    """The pending run, unless it was cut off only after it had succeeded."""
    pending, last = (latest.read_pointer(root, file) for file in (latest.PENDING, latest.LATEST))
    return None if pending and last and pending.folder == last.folder else pending


def _for_folder(settings: SettingsT, root: str, folder: str) -> SettingsT:
    """The settings of one run: it writes to `folder` and builds on the run before."""
    previous = latest.latest_folder(root)
    defaults = {"tracking_folder": root}  # one database for all runs, so that MLflow can compare them
    if previous and is_finished(previous):
        defaults |= dict.fromkeys(_KEYS_FOR_PREVIOUS, previous)
    given = settings.flat()
    unset = {key: value for key, value in defaults.items() if key in given and given[key] is None}
    return settings.but(out=join(root, folder), **unset)


def _succeed(root: str, name: str, folder: str, lease: Lease) -> None:
    lease.confirm()
    latest.write_pointer(root, latest.LATEST, folder, name)
    remove(join(root, latest.PENDING))


def _delete_old_runs(root: str, newest: str, keep: int) -> int:
    old = [folder for folder in latest.run_folders(root) if folder <= newest][:-keep]
    for folder in old:
        remove(join(root, folder, MANIFEST))  # first, so that no reader takes the rest for a whole result
        remove(join(root, folder))
    return len(old)


def _say_waiting(root: str, claim: Claim) -> None:
    sys.stderr.write(
        f"{redact(root)} is held by {claim.holder}. "
        f"Waiting up to {claim.lease_seconds:g} seconds to see whether it is alive.\n"
    )
