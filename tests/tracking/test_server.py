"""A real MLflow server, behind a proxy that can fail."""

import http.client
import socket
import threading
from collections import Counter
from contextlib import closing, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from loadfolio.fitters.record import FitRecord
from loadfolio.fitters.summary import FitSummary
from loadfolio.tracking.destination import Destination
from loadfolio.tracking.empty_database import ensure_database
from loadfolio.tracking.ui import serve
from tests.tracking.samples import artifact, assert_each_once, fits, log, model_runs

pytestmark = pytest.mark.servers


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    database = Path(tmp_path_factory.mktemp("server"), "mlflow.db")
    ensure_database(database)
    with serve(database) as running:
        yield running.url
    assert running.process.poll() is not None


@contextmanager
def proxy_to(server, to_lose):
    """Forwards every request, but loses so many first replies by endpoint. Gives its URL and the requests."""
    asked = Counter()

    class Proxy(BaseHTTPRequestHandler):
        def forward(self):
            body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
            with closing(http.client.HTTPConnection(server.removeprefix("http://"))) as upstream:
                upstream.request(self.command, self.path, body, dict(self.headers))
                reply = upstream.getresponse()
                status, content = reply.status, reply.read()
            endpoint = self.path.partition("/mlflow/")[2]
            asked[endpoint.partition("?")[0]] += 1
            if to_lose.get(endpoint) and (endpoint != "runs/create" or b"meter_id" in body):
                to_lose[endpoint] -= 1
                status, content = 502, b"lost"
            self.send_response(status)
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()
            self.wfile.write(content)

        do_GET = do_POST = forward

        def log_message(self, *arguments):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Proxy) as proxy:
        threading.Thread(target=proxy.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{proxy.server_port}", asked
        proxy.shutdown()
    assert not any(to_lose.values())


def test_lost_replies_leave_each_model_exactly_once(server, tmp_path):
    with proxy_to(server, {"runs/create": 2, "runs/log-batch": 1, "runs/update": 1}) as (lossy, _):
        outcome = log(Destination(lossy, "lossy"), fits(12))
    assert outcome.complete, outcome.message
    direct = Destination(server, "lossy")
    assert_each_once(direct, fits(12))
    for run in model_runs(direct):
        assert (
            artifact(direct, run, "model/fit.npz", tmp_path).decode() == f"fit of {run.data.tags['meter_id']}"
        )


def test_a_model_takes_three_requests_beside_its_files(server):
    counts = []
    for models in (0, 10):
        with proxy_to(server, {}) as (url, asked):
            assert log(Destination(url, f"counted-{models}"), fits(models)).complete
        counts.append(asked)
    assert counts[1] - counts[0] == {"runs/create": 10, "runs/log-batch": 10, "runs/update": 10}


def test_a_model_larger_than_one_batch_arrives_whole(server):
    summary = FitSummary(
        params={f"p{number}": "x" for number in range(150)}, by_step={"mae": tuple(map(float, range(1500)))}
    )
    destination = Destination(server, "large")
    assert log(destination, [FitRecord("a", "plain", b"", summary)]).complete
    [run] = model_runs(destination)
    assert (len(run.data.params), run.data.metrics) == (150, {"steps/mae": 1499})


def test_a_server_that_is_down_makes_tracking_incomplete_and_hides_its_password():
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))  # reserved, and not listening
        address = f"127.0.0.1:{closed.getsockname()[1]}"
        outcome = log(Destination(f"http://ann:made-up@{address}"), fits(2))
    assert not outcome.complete
    assert outcome.message == f"Tracking at http://{address} is incomplete: Connection refused."
