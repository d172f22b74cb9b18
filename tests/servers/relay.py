"""A TCP relay whose open connections can be cut or go silent, as those of a proxy or a port-forward are."""

import select
import socket
from contextlib import suppress
from socketserver import BaseRequestHandler, ThreadingTCPServer

from tests.servers.threaded import InThread


class Relay(InThread, ThreadingTCPServer):
    daemon_threads = True

    def __init__(self, upstream_port):
        super().__init__(("127.0.0.1", 0), _Pump)
        self.upstream_port, self.port, self.clients = upstream_port, self.server_address[1], []
        self.silent = False  # connections stay open, and nothing gets through

    def cut(self):
        for client in self.clients:
            with suppress(OSError):
                client.shutdown(socket.SHUT_RDWR)


class _Pump(BaseRequestHandler):
    def handle(self):
        self.server.clients.append(self.request)
        with (
            suppress(OSError),
            socket.create_connection(("127.0.0.1", self.server.upstream_port)) as upstream,
        ):
            other = {self.request: upstream, upstream: self.request}
            while data := (ready := select.select(list(other), [], [])[0][0]).recv(65536):
                if not self.server.silent:
                    other[ready].sendall(data)
