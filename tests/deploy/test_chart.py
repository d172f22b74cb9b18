"""What the rendered chart promises, checked without a server."""

import tomllib
from importlib.metadata import version

import pytest
import yaml

from tests.servers.chart import CHART, EXAMPLE, helm_template, of_kind, one, pod_templates, render
from tests.servers.processes import REPOSITORY, call, tool


@pytest.fixture(scope="module")
def objects():
    return render()


def config_of(objects, name):
    return tomllib.loads(one(objects, "ConfigMap", name)["data"]["job.toml"])


def test_helm_finds_nothing_to_warn_of():
    call([tool("helm"), "lint", "--strict", CHART, "--values", EXAMPLE])


def test_versions_are_those_that_the_image_gets(objects):
    locked = tomllib.loads((REPOSITORY / "uv.lock").read_text())["package"]
    ray = next(package["version"] for package in locked if package["name"] == "ray")
    assert one(objects, "RayCluster")["spec"]["rayVersion"] == ray
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == version("loadfolio")


def test_settings_keep_their_types_and_text():
    awkward = {
        "scenarios": 1_000_000,
        "hurdle": 0.25,
        "experiment": 'Zürich "<b>" $HOME\\',
        "models": ["a", "b"],
    }
    config = config_of(render({"once": {"settings": awkward}}), "once")
    assert {key: config[key] for key in awkward} == awkward
    assert isinstance(config["scenarios"], int)


def test_a_job_can_override_shared_data_without_touching_others():
    objects = render({"schedules": {"daily-forecast": {"settings": {"meters": "s3://energy/few"}}}})
    assert config_of(objects, "daily-forecast")["meters"] == "s3://energy/few"
    assert config_of(objects, "monthly-risk")["meters"] == "s3://energy/meters"


def test_each_job_has_a_folder_of_its_own(objects):
    folders = [config_of(objects, name)["out"] for name in ("once", "monthly-risk", "daily-forecast")]
    assert folders == [f"s3://energy/results/{name}" for name in ("once", "monthly-risk", "daily-forecast")]


def test_schedules_cannot_overlap_and_keep_the_books_clock(objects):
    specs = [schedule["spec"] for schedule in of_kind(objects, "CronJob")]
    assert [(spec["concurrencyPolicy"], spec["timeZone"]) for spec in specs] == [
        ("Forbid", "Europe/London")
    ] * 2


def test_the_one_off_job_is_new_only_when_its_work_is(objects):
    def name(values):
        return one(render(values), "RayJob")["metadata"]["name"]

    first = one(objects, "RayJob")["metadata"]["name"]
    assert name({"image": {"tag": "next"}, "ray": {"workers": {"max": 2}}}) == first
    assert name({"once": {"settings": {"seed": 1}}}) != first


def test_the_longest_release_names_fit_kuberays_limits_and_stay_apart():
    names = [one(render(release="r" * 52 + end), "RayJob")["metadata"]["name"] for end in "ab"]
    assert len(names[0]) <= 47
    assert names[0] != names[1]


def test_no_cluster_stands_idle_without_a_schedule():
    off = {"enabled": False}
    objects = render({"schedules": {"monthly-risk": off, "daily-forecast": off}, "mlflow": off})
    assert {found["kind"] for found in objects if any(pod_templates(found))} == {"RayJob"}


def test_secrets_are_only_referred_to_and_submitters_get_no_storage_keys(objects):
    assert not of_kind(objects, "Secret")
    with_keys = {
        pod["metadata"]["labels"]["app.kubernetes.io/component"]
        for pod in pod_templates(objects)
        if any("envFrom" in container for container in pod["spec"]["containers"])
    }
    assert with_keys == {"head", "worker", "mlflow"}


@pytest.mark.parametrize(
    ("values", "named"),
    [
        ({"results": "/local/folder"}, "results"),
        ({"data": {"meters": "s3://key:secret@energy/meters"}}, "meters"),
        ({"data": {"timezone": None}}, "timezone"),
        ({"env": {"AWS_SECRET_ACCESS_KEY": "x"}}, "AWS_SECRET_ACCESS_KEY"),
        ({"env": {"MLFLOW_TRACKING_URI": "https://mlflow.example.com"}}, "not both"),
        ({"ray": {"workers": {"maximum": 3}}}, "maximum"),
        ({"ray": {"workers": {"min": 9}}}, "ray.workers.min"),
        ({"once": {"args": ["two words"]}}, "args"),
        ({"schedules": {"weekly": {"enabled": True}}}, "cron"),
    ],
)
def test_a_mistake_in_the_values_is_named(values, named):
    assert named in helm_template(values, expect=1).stderr
