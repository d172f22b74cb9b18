"""The chart's Ray objects against KubeRay's own definitions. deploy/check-kuberay runs this file."""

import os
from pathlib import Path

import pytest

from tests.servers.chart import one, render
from tests.servers.kubernetes import api_server

pytestmark = pytest.mark.servers


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    folder = Path(os.environ["KUBERAY_DEFINITIONS"])
    with api_server(tmp_path_factory.mktemp("kubernetes")) as api:
        for plural in ("rayclusters", "rayjobs"):
            api.kubectl("create", "--filename", folder / f"ray.io_{plural}.yaml")
        api.await_ray_kinds()
        yield api


@pytest.mark.parametrize("kind", ["RayCluster", "RayJob"])
def test_kuberay_accepts_every_field_and_would_catch_a_misspelt_one(api, kind):
    placed = {
        "min": 1,
        "nodeSelector": {"pool": "spot"},
        "tolerations": [{"key": "spot", "operator": "Exists"}],
    }
    api.dry_run([one(render({"ray": {"workers": placed}, "image": {"pullSecrets": ["registry"]}}), kind)])
    found = one(render(), kind)
    api.dry_run([found])

    cluster = found["spec"].get("rayClusterSpec", found["spec"])
    cluster["workerGroupSpecs"][0]["maxReplica"] = 1
    assert "unknown field" in api.dry_run([found], expect=1).stderr
