"""A server on loopback that takes notifications, as a unit's alarm system would."""

import json
import threading
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        body = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
        self.server.got.append((self.path, dict(self.headers), body))
        self.server.is_free.wait()
        self.send_response(self.server.statuses.pop(0) if self.server.statuses else 204)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@contextmanager
def receiver(*statuses, context=None):
    """It answers with these statuses first, and not at all while ``is_free`` is clear."""
    with ThreadingHTTPServer(("127.0.0.1", 0), _Handler) as server:
        if context:
            server.socket = context.wrap_socket(server.socket, server_side=True)
        server.got, server.statuses, server.is_free = [], list(statuses), threading.Event()
        server.url = f"{'https' if context else 'http'}://127.0.0.1:{server.server_port}/alarms"
        server.is_free.set()
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        try:
            yield server
        finally:
            server.is_free.set()
            server.shutdown()
