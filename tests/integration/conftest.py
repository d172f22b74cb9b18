import tempfile
from contextlib import ExitStack
from pathlib import Path

import pytest

from tests.integration.site import Site, write_book
from tests.servers.object_store import Gateway, minio
from tests.servers.processes import tool
from tests.servers.ray_cluster import RayCluster
from tests.servers.tracking_server import MlflowServer, postgresql


@pytest.fixture(scope="package")
def servers(tmp_path_factory):
    for name in ("helm", "minio", "initdb", "postgres"):
        tool(name)
    with ExitStack() as stack:
        store = stack.enter_context(minio(tmp_path_factory.mktemp("minio")))
        gateway = stack.enter_context(Gateway(store.port).serving())
        database = stack.enter_context(postgresql())
        mlflow = MlflowServer(tmp_path_factory.mktemp("mlflow"), database, store)
        mlflow.start()
        stack.callback(mlflow.kill)

        short = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="ray", dir="/tmp")))
        ray = stack.enter_context(RayCluster(short, **Site.node_variables(store, gateway, mlflow)))
        site = Site(tmp_path_factory.mktemp("client"), store, gateway, database, mlflow, ray)
        write_book(site.folder / "book")
        store.files.put(f"{site.folder}/book/", "energy/", recursive=True)
        ray.wait_until_ready()
        yield site


@pytest.fixture
def site(servers):
    """The servers, with MLflow up and at least one worker whatever an earlier test has killed."""
    servers.ray.ensure_workers(1)
    servers.mlflow.wait_until_ready()
    return servers


@pytest.fixture(scope="package")
def undisturbed(servers):
    """The folder of a run in one process, on local files."""
    return servers.run_locally()
