"""Who may reach whom, worked out from the rendered policies. No network plugin enforces them here."""

from itertools import product

from tests.servers.chart import of_kind, pod_templates, render

PORTS = (5000, 5432, 6379, 8265)


def selects(selector, labels):
    expressions = selector.get("matchExpressions", ())
    assert all(expression["operator"] == "In" for expression in expressions)
    listed = all(labels.get(expression["key"]) in expression["values"] for expression in expressions)
    return listed and selector["matchLabels"].items() <= labels.items()


def permits(policies, direction, pod, peer, port):
    """For two pods of one namespace. A rule without peers or without ports allows all of them."""
    applying = [policy for policy in policies if selects(policy["podSelector"], pod)]
    rules = [rule for policy in applying for rule in policy.get(direction, ())]

    def matches(rule):
        peers = rule.get("from") or rule.get("to")
        local = [one["podSelector"] for one in peers or () if "namespaceSelector" not in one]
        ports = [one["port"] for one in rule.get("ports", ())]
        return (not peers or any(selects(selector, peer) for selector in local)) and port in (ports or [port])

    return not applying or any(map(matches, rules))


def test_only_the_needed_connections_are_allowed():
    objects = render()
    policies = [policy["spec"] for policy in of_kind(objects, "NetworkPolicy")]
    labels = [pod["metadata"]["labels"] for pod in pod_templates(objects)]
    pods = {found["app.kubernetes.io/component"]: found for found in labels}
    pods["stranger"] = pods["submitter"] | {"app.kubernetes.io/instance": "another-release"}

    allowed = {
        (source, target, port)
        for source, target, port in product(pods, pods, PORTS)
        if target != "stranger"
        and permits(policies, "egress", pods[source], pods[target], port)
        and permits(policies, "ingress", pods[target], pods[source], port)
    }

    among_nodes = set(product(("head", "worker"), ("head", "worker"), PORTS))
    services = {("submitter", "head", 8265), ("head", "mlflow", 5000), ("mlflow", "postgresql", 5432)}
    assert allowed == among_nodes | services
