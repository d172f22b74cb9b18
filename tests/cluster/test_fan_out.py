import os
import time
from pathlib import Path

import pytest

from loadfolio.cluster import connect
from loadfolio.errors import InputError
from loadfolio.jobs.settings.base import ClusterSettings

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("embedded-ray")]


@pytest.fixture(scope="module")
def cluster():
    with connect(ClusterSettings(workers=2)) as cluster:
        yield cluster


def test_results_keep_the_order_of_the_items(cluster):
    def slow_first(item, offset):
        time.sleep(0.5 if item == 0 else 0)
        return item + offset

    assert list(cluster.map(slow_first, range(20), 100)) == list(range(100, 120))


def test_few_tasks_run_ahead_of_a_slow_reader(cluster, tmp_path):
    results = cluster.map(lambda item, folder: (folder / str(item)).touch(), range(100), tmp_path)
    next(results)
    time.sleep(1)
    assert len(list(tmp_path.iterdir())) <= 6
    results.close()


@pytest.mark.parametrize("trouble", ["dies", "storage"])
def test_a_task_is_tried_again(cluster, tmp_path, trouble):
    def fails_once(mark):
        if not mark.exists():
            mark.touch()
            if trouble == "dies":
                os._exit(1)
            raise ConnectionResetError
        return "done"

    assert list(cluster.map(fails_once, [tmp_path / "tried"])) == ["done"]


def test_a_users_mistake_arrives_without_a_traceback(cluster):
    def refuse(item):
        raise InputError("a.csv: no.")

    with pytest.raises(InputError, match=r"^a\.csv: no\.$"):
        list(cluster.map(refuse, [1]))


def test_workers_see_the_home_folder_and_this_process_keeps_its_own(cluster):
    seen = next(cluster.map(lambda _: {path.name for path in Path.home().iterdir()}, [0]))
    assert "loadfolio-home-" not in str(Path.home())
    assert {path.name for path in Path.home().iterdir()} - {".ray"} <= seen
