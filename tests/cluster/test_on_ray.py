import socket
import sys

import pytest

from loadfolio.cluster.confinement import confined
from tests.servers.processes import call, environment

GIB = 2**30


class StartedError(Exception):
    """Stands for Ray's start, and carries the number of CPUs that was asked for."""


@pytest.mark.parametrize(("cpus", "free_bytes", "workers"), [(4, 64 * GIB, 4), (64, 3 * GIB, 3), (0, GIB, 1)])
def test_an_embedded_ray_fits_a_containers_limits(monkeypatch, cpus, free_bytes, workers):
    def start(num_cpus, **options):
        raise StartedError(num_cpus)

    with confined():  # Ray reads its switches when it is first imported
        from loadfolio.cluster import on_ray
    monkeypatch.setattr(on_ray, "get_num_cpus", lambda: cpus)
    monkeypatch.setattr(on_ray, "estimate_available_memory", lambda: free_bytes)
    monkeypatch.setattr(on_ray.ray, "init", start)
    with pytest.raises(StartedError, match=f"^{workers}$"), on_ray.embedded(None):
        pass


CONNECT = """
from loadfolio.cluster import connect
from loadfolio.jobs.settings.base import ClusterSettings
with connect(ClusterSettings()): pass
"""


@pytest.mark.parametrize(
    ("address", "advice"), [("127.0.0.1:{}", "No Ray cluster answers"), ("127.0.0.1", "port too")]
)
def test_a_wrong_ray_address_is_explained(tmp_path, address, advice):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # reserved, and not listening
        variables = environment(tmp_path, RAY_ADDRESS=address.format(closed.getsockname()[1]))
        done = call([sys.executable, "-c", CONNECT], expect=1, env=variables)
    assert "InputError" in done.stderr.splitlines()[-1]
    assert advice in done.stderr.splitlines()[-1]
