"""A Kubernetes API server on etcd. It stores and validates objects; no node runs them."""

import json
import secrets
from contextlib import contextmanager
from dataclasses import dataclass

from tests.servers.processes import Process, call, environment, free_port, tool, wait_until


@dataclass(frozen=True)
class ApiServer:
    environment: dict[str, str]

    def kubectl(self, *arguments, objects=None, expect=0):
        manifest = objects and json.dumps({"apiVersion": "v1", "kind": "List", "items": objects})
        source = ["--filename=-"] if objects else []
        return call(
            [tool("kubectl"), *arguments, *source], input=manifest, expect=expect, env=self.environment
        )

    def helm(self, *arguments):
        return call([tool("helm"), *arguments], env=self.environment)

    def await_ray_kinds(self):
        # `kubectl wait` fails on a definition that has no status yet.
        listing = ("get", "rayclusters,rayjobs")
        wait_until(lambda: self.kubectl(*listing, expect=None).returncode == 0, "Ray's definitions")

    def dry_run(self, objects, *arguments, expect=0):
        strictly = ("--dry-run=server", "--validate=strict", "--warnings-as-errors")
        return self.kubectl("create", *strictly, *arguments, objects=objects, expect=expect)


@contextmanager
def api_server(folder):
    etcd, server = tool("etcd"), tool("kube-apiserver")
    clients, peers = (f"http://127.0.0.1:{free_port()}" for _ in range(2))
    port, token, key = free_port(), secrets.token_hex(16), folder / "accounts.key"
    call([tool("openssl"), "genrsa", "-out", key, "2048"])
    (folder / "tokens.csv").write_text(f"{token},admin,1,system:masters\n")
    cluster = {
        "server": f"https://127.0.0.1:{port}",
        "certificate-authority": f"{folder}/certs/apiserver.crt",
    }
    config = {
        "current-context": "test",
        "contexts": [{"name": "test", "context": {"cluster": "test", "user": "admin"}}],
        "clusters": [{"name": "test", "cluster": cluster}],
        "users": [{"name": "admin", "user": {"token": token}}],
    }
    (folder / "kubeconfig").write_text(json.dumps({"apiVersion": "v1", "kind": "Config"} | config))
    api = ApiServer(environment(folder, KUBECONFIG=str(folder / "kubeconfig")))

    etcd_command = [
        etcd,
        f"--data-dir={folder}/etcd",
        f"--listen-client-urls={clients}",
        f"--advertise-client-urls={clients}",
        f"--listen-peer-urls={peers}",
        f"--initial-advertise-peer-urls={peers}",
        f"--initial-cluster=default={peers}",
    ]
    server_command = [
        server,
        f"--etcd-servers={clients}",
        "--bind-address=127.0.0.1",
        "--advertise-address=127.0.0.1",
        "--endpoint-reconciler-type=none",
        f"--secure-port={port}",
        f"--cert-dir={folder}/certs",
        f"--token-auth-file={folder}/tokens.csv",
        "--authorization-mode=RBAC",
        f"--service-account-key-file={key}",
        f"--service-account-signing-key-file={key}",
        "--service-account-issuer=https://localhost",
        "--service-cluster-ip-range=10.96.0.0/24",
    ]
    with (
        Process(etcd_command, folder / "etcd.log", env=api.environment),
        Process(server_command, folder / "apiserver.log", env=api.environment) as process,
    ):
        process.wait_until(lambda: api.kubectl("get", "--raw=/readyz", expect=None).stdout == "ok", "the API")
        yield api
