"""The wrapper, around a job that only publishes the settings that it was given."""

import json
import time
from pathlib import Path

import pytest

from loadfolio.errors import InputError, OverlapError
from loadfolio.jobs.inputs import Inputs
from loadfolio.jobs.publish import publishing
from loadfolio.jobs.recurring import recurring
from loadfolio.jobs.result import Findings
from loadfolio.jobs.settings.base import Day, Folder, JobSettings
from loadfolio.jobs.settings.recurring import RecurringSettings
from loadfolio.meters.clock import Clock
from loadfolio.meters.contracts import Contracts
from loadfolio.meters.factors import Factors
from loadfolio.storage.book import Book
from loadfolio.storage.files import exists, join, write_bytes
from loadfolio.storage.latest import latest_folder, run_folders
from loadfolio.storage.run_folder import read_manifest

NO_DATA = Inputs(Clock("UTC", "DE"), Book((), (), ""), Factors(), Contracts(), {})


class EchoSettings(JobSettings):
    start: Day = None
    reuse_fits: Folder | None = None
    recurrence: RecurringSettings = RecurringSettings()


def echo(root, meanwhile=lambda settings: None, name="echo", **given):
    @recurring(name)
    def job(settings):
        with publishing(name, settings, NO_DATA) as publication:
            meanwhile(settings)
            return publication.finish("Echo", Findings())

    defaults = {"out": root, "recurring": True, "tracking": False, "start": "2026-01-01"}
    return job(EchoSettings.of(**defaults | given))


def crash(settings):
    write_bytes(join(settings.out, "checkpoint"), b"")
    raise ZeroDivisionError


@pytest.fixture(params=["disk", pytest.param("s3", marks=pytest.mark.servers)])
def root(request, tmp_path):
    return str(tmp_path / "root") if request.param == "disk" else request.getfixturevalue("s3_folder")


def test_each_run_gets_a_folder_and_the_previous_ones_fits(root):
    first, second = echo(root), echo(root)
    assert first.folder < second.folder == latest_folder(root)
    assert read_manifest(first.folder).settings["reuse_fits"] is None
    assert read_manifest(second.folder).settings["reuse_fits"] == first.folder
    assert read_manifest(second.folder).settings["tracking_folder"] == root
    assert not exists(join(root, "pending.json"))


def test_a_failed_run_leaves_the_pointer_and_is_resumed_in_its_folder(root):
    first = echo(root)
    with pytest.raises(ZeroDivisionError):
        echo(root, crash)
    assert latest_folder(root) == first.folder

    resumed = echo(root, workers=1)
    assert exists(join(resumed.folder, "checkpoint"))
    assert len(run_folders(root)) == 2


def test_only_the_newest_runs_are_kept_and_nothing_else_is_deleted(root):
    write_bytes(join(root, "runs", "mine", "notes.txt"), b"")
    results = [echo(root, keep_runs=2) for _ in range(4)]
    assert [join(root, folder) for folder in run_folders(root)] == [one.folder for one in results[2:]]
    assert exists(join(root, "runs", "mine", "notes.txt"))


def test_a_failed_run_with_other_dates_is_given_up(tmp_path):
    with pytest.raises(ZeroDivisionError):
        echo(tmp_path, crash)
    result = echo(tmp_path, start="2026-02-01")
    assert list((tmp_path / "runs").iterdir()) == [Path(result.folder)]
    assert not exists(join(result.folder, "checkpoint"))


def test_a_crash_just_after_the_pointer_moved_does_not_reopen_that_run(tmp_path):
    pending = {}
    first = echo(tmp_path, lambda _: pending.update(json.loads((tmp_path / "pending.json").read_text())))
    (tmp_path / "pending.json").write_text(json.dumps(pending))
    assert echo(tmp_path).folder != first.folder
    assert exists(first.report)


def test_a_second_run_is_refused_while_the_first_works(tmp_path):
    def second_run(settings):
        with pytest.raises(OverlapError):
            echo(tmp_path, start="2026-02-01")

    result = echo(tmp_path, second_run, lease_seconds=8)
    assert list((tmp_path / "runs").iterdir()) == [Path(result.folder)]


def test_a_run_that_loses_its_lease_stops_and_moves_no_pointer(tmp_path):
    def be_overtaken(settings):
        (tmp_path / "lock" / "000000002.json").write_text("{}")
        for _ in range(6000):
            time.sleep(0.01)
        pytest.fail("the run went on")

    with pytest.raises(OverlapError, match="took over"):
        echo(tmp_path, be_overtaken, lease_seconds=1)
    assert latest_folder(str(tmp_path)) is None


def test_a_root_that_holds_something_else_is_refused(tmp_path):
    assert echo(tmp_path / "single", recurring=False).folder == str(tmp_path / "single")
    with pytest.raises(InputError, match="single job"):
        echo(tmp_path / "single")
    echo(tmp_path / "root")
    with pytest.raises(InputError, match="recurring runs of `echo`"):
        echo(tmp_path / "root", name="other")


def test_a_root_that_cannot_be_written_is_refused(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write there"):
        echo(tmp_path / "file" / "root")


@pytest.mark.parametrize("folder", ["../elsewhere", "runs/../..", 7])
def test_a_pointer_that_leaves_the_runs_is_refused(tmp_path, folder):
    pointer = {"folder": folder, "job": "echo", "written": "", "format_version": 1}
    (tmp_path / "pending.json").write_text(json.dumps(pointer))
    with pytest.raises(InputError, match=r"pending\.json"):
        echo(tmp_path)


def test_keeping_runs_needs_recurring_runs():
    with pytest.raises(InputError, match="--recurring"):
        RecurringSettings.of(keep_runs=3)
