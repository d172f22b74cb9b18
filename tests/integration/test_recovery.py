"""Whatever breaks during a job, its files equal an undisturbed run's and MLflow has each model once."""

from collections import Counter

import pytest

from tests.integration.site import SHARD_FOLDER, SHARDS, cluster_run

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("cluster")]

KILLED = 137
TRACKING_INCOMPLETE = 3


def test_a_dead_node_costs_only_its_shard(site, undisturbed):
    site.ray.ensure_workers(2)
    with (
        site.gateway.holding_writes(SHARD_FOLDER, after=1) as hold,
        site.start("loadfolio", "submit", *cluster_run("node")) as job,
    ):
        job.wait_until(lambda: len(hold.held) == 2, "both nodes to be inside a shard")
        site.ray.kill_worker(site.ray.workers[0])
        hold.release()
        job.finish()

    assert list(site.shard_writes("node").values()) == [1] * SHARDS
    site.assert_same_results("node", undisturbed)
    site.assert_each_model_logged_once("node")
    site.assert_secrets_kept("node")


def test_a_killed_driver_resumes_from_its_shards(site, undisturbed):
    with (
        site.gateway.holding_writes(SHARD_FOLDER, after=2) as hold,
        site.start("loadfolio", "submit", *cluster_run("driver")) as job,
    ):
        job.wait_until(lambda: hold.held and len(site.shard_writes("driver")) == 2, "half of the shards")
        job.wait_until(lambda: site.mlflow.runs("driver/books"), "MLflow to know of the job")
        finished = site.shard_writes("driver")
        (driver,) = site.ray.drivers()
        driver.kill()
        job.finish(expect=KILLED)
    assert not site.is_published("driver")

    site.loadfolio("submit", *cluster_run("driver"))

    writes = site.shard_writes("driver")
    assert len(writes) == SHARDS
    assert [writes[path] for path in finished] == [1, 1]
    site.assert_same_results("driver", undisturbed)
    site.assert_each_model_logged_once("driver")


def test_results_are_written_when_mlflow_dies_and_tracking_is_completed_later(site, undisturbed):
    with (
        site.gateway.holding_writes(SHARD_FOLDER, after=SHARDS - 1) as hold,
        site.start("loadfolio", "submit", *cluster_run("outage")) as job,
    ):
        job.wait_until(lambda: hold.held and site.mlflow.runs("outage/models"), "the first models")
        site.mlflow.kill()
        try:
            hold.release()
            job.finish(expect=TRACKING_INCOMPLETE)
        finally:
            site.mlflow.start()
    assert "loadfolio track s3://energy/outage" in job.output
    site.assert_same_results("outage", undisturbed)

    site.mlflow.wait_until_ready()
    site.loadfolio("track", "s3://energy/outage")

    site.assert_each_model_logged_once("outage")
    site.assert_secrets_kept("outage")


def test_plain_ray_job_submit_outlasts_storage_errors(site, undisturbed):
    """The driver and the workers each meet an error when reading and when writing."""
    troubled = [("GET", "/weather.parquet"), ("GET", "/meters/"), ("PUT", SHARD_FOLDER), ("PUT", "/run.json")]
    asked = Counter()

    def twice_each(method, path):
        if not any(method == verb and part in path for verb, part in troubled):
            return False
        asked[method, path] += 1
        return asked[method, path] <= 2

    command = ("ray", "job", "submit", "--", "loadfolio", *cluster_run("errors"))
    with site.gateway.refusing(twice_each), site.start(*command) as job:
        job.finish()

    assert len(asked) == 3 + SHARDS
    site.assert_same_results("errors", undisturbed)
    site.assert_each_model_logged_once("errors")
    site.assert_secrets_kept("errors")
