"""MinIO, and a gateway in front of it that can fail or hold back chosen requests."""

import http.client
import secrets
import threading
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

from s3fs import S3FileSystem

from tests.servers.processes import PATIENCE_SECONDS, Process, answers, environment, free_port, tool
from tests.servers.threaded import InThread

BUCKET = "energy"


@dataclass(frozen=True)
class Minio:
    port: int
    access_key: str
    secret_key: str

    def variables(self, port=None):
        return {
            "AWS_ACCESS_KEY_ID": self.access_key,
            "AWS_SECRET_ACCESS_KEY": self.secret_key,
            "AWS_ENDPOINT_URL": f"http://127.0.0.1:{port or self.port}",
            "AWS_DEFAULT_REGION": "us-east-1",
        }

    @property
    def files(self):
        endpoint = f"http://127.0.0.1:{self.port}"
        return S3FileSystem(
            key=self.access_key, secret=self.secret_key, endpoint_url=endpoint, use_listings_cache=False
        )


@contextmanager
def minio(folder):
    store = Minio(free_port(), f"access{secrets.token_hex(7)}", secrets.token_hex(20))
    variables = environment(
        folder, MINIO_ROOT_USER=store.access_key, MINIO_ROOT_PASSWORD=store.secret_key, MINIO_BROWSER="off"
    )
    command = [tool("minio"), "server", f"--address=127.0.0.1:{store.port}", folder / "data"]
    with Process(command, folder / "minio.log", env=variables) as process:
        process.wait_until(lambda: answers(f"http://127.0.0.1:{store.port}/minio/health/cluster"), "MinIO")
        store.files.mkdir(BUCKET)
        yield store


class Gateway(InThread, ThreadingHTTPServer):
    """Passes requests on unchanged, so their signatures hold."""

    request_queue_size = 128

    def __init__(self, upstream_port):
        super().__init__(("127.0.0.1", 0), _Relay)
        self.upstream_port = upstream_port
        self.written = []  # the path of every PUT that MinIO took
        self.refuses = _never

    @contextmanager
    def refusing(self, rule):
        """Answer 503 wherever `rule(method, path)` is true. The rule may block."""
        self.refuses = rule
        try:
            yield
        finally:
            self.refuses = _never

    @contextmanager
    def holding_writes(self, path_part, *, after):
        hold = Hold(path_part, after)
        try:
            with self.refusing(hold):
                yield hold
        finally:
            hold.release()


class Hold:
    """Lets `after` matching files be written and holds back the rest, so a job stops midway on any machine.

    A held write is refused in the end, never passed on, as its writer may be dead by then.
    """

    def __init__(self, path_part, after):
        self.held = set()
        self._path_part, self._after, self._passed = path_part, after, set()
        self._lock, self._released = threading.Lock(), threading.Event()

    def release(self):
        self._released.set()

    def __call__(self, method, path):
        if method != "PUT" or self._path_part not in path or self._released.is_set():
            return False
        with self._lock:
            if path in self._passed or len(self._passed) < self._after:
                self._passed.add(path)
                return False
            self.held.add(path)
        self._released.wait(PATIENCE_SECONDS)
        return True


def _never(method, path):
    return False


class _Relay(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"

    def handle(self):
        with suppress(ConnectionError):  # clients get killed
            super().handle()

    def relay(self):
        body = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        if self.server.refuses(self.command, self.path):
            error = b"<Error><Code>ServiceUnavailable</Code><Message>Please try again.</Message></Error>"
            self.answer(503, [("Content-Length", str(len(error)))], error)
            return
        upstream = http.client.HTTPConnection("127.0.0.1", self.server.upstream_port, PATIENCE_SECONDS)
        try:
            upstream.request(self.command, self.path, body, dict(self.headers))
            response = upstream.getresponse()
            content = response.read()
        finally:
            upstream.close()
        if self.command == "PUT" and response.status == 200:
            self.server.written.append(self.path)
        headers = [pair for pair in response.getheaders() if pair[0].lower() != "transfer-encoding"]
        length = [] if response.getheader("Content-Length") else [("Content-Length", str(len(content)))]
        self.answer(response.status, headers + length, content)

    do_GET = do_HEAD = do_PUT = do_POST = do_DELETE = relay

    def answer(self, status, headers, content):
        self.send_response_only(status)
        for name, value in headers:
            self.send_header(name, value)
        self.end_headers()
        if self.command != "HEAD":
            self.wfile.write(content)
