import pytest

from tests.integration.site import start_site, write_book


@pytest.fixture(scope="package")
def servers(tmp_path_factory):
    with start_site(tmp_path_factory.mktemp("site")) as site:
        write_book(site.folder / "book")
        site.store.files.put(f"{site.folder}/book/", "energy/", recursive=True)
        yield site


@pytest.fixture
def site(servers):
    """The servers, with MLflow up and at least one worker whatever an earlier test has killed."""
    servers.ray.wait_until_ready()
    servers.ray.ensure_workers(1)
    servers.mlflow.wait_until_ready()
    return servers


@pytest.fixture(scope="package")
def undisturbed(servers):
    """The folder of a run in one process, on local files."""
    return servers.run_locally()
