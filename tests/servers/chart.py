"""Render the Helm chart, and pick things out of the result."""

import json

import yaml

from tests.servers.processes import REPOSITORY, call, tool

CHART = REPOSITORY / "deploy/chart"
EXAMPLE = REPOSITORY / "deploy/values.example.yaml"


def helm_template(values=None, release="risk", expect=0):
    """Run Helm on the example values, with `values` laid over them."""
    command = [tool("helm"), "template", release, CHART, "--values", EXAMPLE, "--values", "-"]
    return call(command, input=json.dumps(values or {}), expect=expect)


def render(values=None, release="risk"):
    return [found for found in yaml.safe_load_all(helm_template(values, release).stdout) if found]


def of_kind(objects, kind):
    return [found for found in objects if found["kind"] == kind]


def one(objects, kind, name_part=""):
    (found,) = (found for found in of_kind(objects, kind) if name_part in found["metadata"]["name"])
    return found


def pod_templates(value):
    """Every pod template at any depth."""
    if isinstance(value, dict) and "containers" in value.get("spec", ()):
        yield value
    elif isinstance(value, dict | list):
        for part in value.values() if isinstance(value, dict) else value:
            yield from pod_templates(part)


def main_container(workload):
    return next(pod_templates(workload))["spec"]["containers"][0]


def variables(container, secrets):
    """A container's `env`, as the kubelet would resolve it from {secret name: {key: value}}."""

    def value(entry):
        reference = entry.get("valueFrom", {}).get("secretKeyRef")
        return secrets[reference["name"]][reference["key"]] if reference else entry["value"]

    imported = [secrets[source["secretRef"]["name"]] for source in container.get("envFrom", ())]
    whole = {name: text for secret in imported for name, text in secret.items()}
    return whole | {entry["name"]: value(entry) for entry in container.get("env", ())}
