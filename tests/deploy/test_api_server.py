"""A real kube-apiserver accepts the chart.

KubeRay's definitions are not in this repository, so Ray objects are stored unchecked here and their
pods are checked on their own. deploy/check-kuberay checks the rest of them.
"""

import pytest

from tests.servers.chart import CHART, EXAMPLE, of_kind, pod_templates, render
from tests.servers.kubernetes import api_server

pytestmark = [pytest.mark.servers, pytest.mark.xdist_group("kubernetes")]

NAMESPACE = "--namespace=energy"


def definition_without_schema(kind):
    plural = f"{kind.lower()}s"
    anything = {"openAPIV3Schema": {"type": "object", "x-kubernetes-preserve-unknown-fields": True}}
    return {
        "apiVersion": "apiextensions.k8s.io/v1",
        "kind": "CustomResourceDefinition",
        "metadata": {"name": f"{plural}.ray.io"},
        "spec": {
            "group": "ray.io",
            "scope": "Namespaced",
            "names": {"kind": kind, "plural": plural},
            "versions": [{"name": "v1", "served": True, "storage": True, "schema": anything}],
        },
    }


def as_pods(objects):
    return [
        {"apiVersion": "v1", "kind": "Pod", **pod, "metadata": pod["metadata"] | {"name": f"pod-{number}"}}
        for number, pod in enumerate(pod_templates(objects))
    ]


@pytest.fixture(scope="module")
def api(tmp_path_factory):
    """A server with the chart installed in a namespace that admits only restricted pods."""
    with api_server(tmp_path_factory.mktemp("kubernetes")) as api:
        api.kubectl("create", objects=[definition_without_schema(kind) for kind in ("RayCluster", "RayJob")])
        api.await_ray_kinds()
        api.kubectl("create", "namespace", "energy")
        levels = [f"pod-security.kubernetes.io/{mode}=restricted" for mode in ("enforce", "warn")]
        api.kubectl("label", "namespace", "energy", *levels)
        api.helm("install", "risk", CHART, NAMESPACE, "--values", EXAMPLE)
        yield api


@pytest.mark.parametrize(
    "values",
    [
        {},
        {
            "image": {"pullSecrets": ["registry"]},
            "secrets": {"environment": ""},
            "serviceAccount": {"annotations": {"example.com/role": "energy"}},
            "mlflow": {"database": {"host": "database.example.com", "sslMode": "require"}},
            "networkPolicy": {"rayClients": [{"ipBlock": {"cidr": "192.0.2.0/24"}}]},
        },
    ],
)
def test_every_object_passes_strict_validation_under_the_longest_name(api, values):
    api.dry_run(render(values, release="r" * 53), NAMESPACE)


def test_the_pods_of_ray_objects_meet_the_restricted_standard(api):
    placed = {"nodeSelector": {"pool": "spot"}, "tolerations": [{"key": "spot", "operator": "Exists"}]}
    objects = render({"ray": {"workers": placed}})
    pods = as_pods(of_kind(objects, "RayCluster") + of_kind(objects, "RayJob"))
    assert len(pods) == 5  # two heads, two worker groups and a submitter
    api.dry_run(pods, NAMESPACE)

    del pods[0]["spec"]["securityContext"]
    assert "violates PodSecurity" in api.dry_run(pods, NAMESPACE, expect=1).stderr


def test_an_upgrade_is_accepted(api):
    changes = "--set=image.tag=next,once.settings.seed=1,ray.workers.max=20"
    api.helm("upgrade", "risk", CHART, NAMESPACE, "--values", EXAMPLE, changes)
    assert len(api.kubectl("get", "rayjobs", NAMESPACE, "--output=name").stdout.split()) == 1


def test_pods_have_no_more_rights_than_any_account(api):
    def rights(account):
        user = f"--as=system:serviceaccount:energy:{account}"
        return sorted(api.kubectl("auth", "can-i", "--list", NAMESPACE, user).stdout.splitlines())

    accounts = {pod["spec"]["serviceAccountName"] for pod in pod_templates(render())}
    assert len(accounts) == 5
    baseline = rights("unknown")
    assert {account: rights(account) for account in accounts} == dict.fromkeys(accounts, baseline)


def test_viewers_read_logs_but_neither_read_secrets_nor_start_jobs(api):
    def may(*action):
        viewer = ("--as=analyst", "--as-group=risk-desk")
        return api.kubectl("auth", "can-i", *action, NAMESPACE, *viewer, expect=None).stdout.strip()

    assert may("get", "pods", "--subresource=log") == "yes"
    assert may("get", "secrets") == may("create", "jobs") == "no"
