"""`loadfolio submit` against a real Jobs API."""

import signal
import sys

import pytest

from tests.integration.site import cluster_run
from tests.servers.relay import Relay

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("cluster")]


def status_of(site, job_id):
    return next((job["status"] for job in site.ray.jobs() if job["submission_id"] == job_id), None)


def test_a_wrong_token_is_refused_without_a_traceback(site):
    done = site.loadfolio("submit", "--jobs", expect=2, RAY_AUTH_TOKEN="not-the-token")
    assert "RAY_AUTH_TOKEN" in done.stderr
    assert "Traceback" not in done.stderr


def test_a_mistake_found_on_the_cluster_comes_back_and_the_users_text_stays_text(site):
    odd = "s3://energy/no such $(exit 9) 'folder';"
    done = site.loadfolio("submit", "track", odd, expect=2)
    assert f"Error: {odd}" in done.stderr
    assert "failed with exit status 2" in done.stdout


def test_a_named_job_is_started_once_then_followed_listed_and_stopped(site):
    submit = ("submit", "--name=nightly", *cluster_run("nightly"))
    with site.gateway.holding_writes("/nightly/", after=0):
        assert site.loadfolio(*submit, "--no-wait").stdout == "nightly-1\n"
        assert "still running, with other settings" in site.loadfolio(*submit, "--seed=1", expect=2).stderr

        with site.start("loadfolio", *submit) as follower:
            follower.wait_until(lambda: "entrypoint for job nightly-1" in follower.output, "the log")
            follower.send_signal(signal.SIGTERM)
            follower.finish(expect=130)
        assert "nightly-1 running" in site.loadfolio("submit", "--status=nightly-1").stdout

        with site.start("loadfolio", *submit, "--stop-on-interrupt") as follower:
            follower.wait_until(lambda: "entrypoint for job nightly-1" in follower.output, "the log")
            follower.send_signal(signal.SIGTERM)
            follower.finish(expect=130)
        assert status_of(site, "nightly-1") == "STOPPED"

        assert site.loadfolio(*submit, "--no-wait").stdout == "nightly-2\n"
        assert "nightly-2 stopped" in site.loadfolio("submit", "--stop=nightly-2").stdout
    site.loadfolio("submit", "--logs=nightly-2", expect=143)
    assert site.loadfolio("submit", "--jobs").stdout.count("--out=s3://energy/nightly") == 2


IMPATIENT_LOADFOLIO = """
import runpy
from loadfolio.cluster import submit
submit._SILENCE_SECONDS, submit.PATIENCE_SECONDS = 5, 1
runpy.run_module("loadfolio", run_name="__main__")
"""


def test_a_head_that_goes_silent_is_given_up_and_its_job_runs_on(site):
    site.ray.run_shell("silent", "echo first; sleep 600")
    with Relay(site.ray.dashboard_port).serving() as relay:
        follow = ("submit", f"--address=127.0.0.1:{relay.port}", "--logs=silent")
        with site.start(sys.executable, "-c", IMPATIENT_LOADFOLIO, *follow) as follower:
            follower.wait_until(lambda: "first" in follower.output.splitlines(), "the first line")
            relay.silent = True
            follower.finish(expect=69)
    assert "Lost contact with job silent" in follower.output
    assert status_of(site, "silent") == "RUNNING"
    site.loadfolio("submit", "--stop=silent")


def test_the_log_comes_whole_and_once_over_a_connection_that_breaks(site):
    go = site.ray.folder / "go"
    site.ray.run_shell("breaks", f"echo first; until [ -e {go} ]; do sleep 0.1; done; echo second; exit 7")
    with (
        Relay(site.ray.dashboard_port).serving() as relay,
        site.start("loadfolio", "submit", f"--address=127.0.0.1:{relay.port}", "--logs=breaks") as follower,
    ):
        follower.wait_until(lambda: "first" in follower.output.splitlines(), "the first line")
        relay.cut()
        go.touch()
        follower.finish(expect=7)
    assert [line for line in follower.output.splitlines() if line in ("first", "second")] == [
        "first",
        "second",
    ]
