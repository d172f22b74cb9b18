"""A `socketserver` server that runs in a thread of the test."""

import threading
from contextlib import contextmanager


class InThread:
    @contextmanager
    def serving(self):
        threading.Thread(target=self.serve_forever, daemon=True).start()
        with self:
            try:
                yield self
            finally:
                self.shutdown()
