"""A stand-in for Zenodo on the loopback address, which serves any folder as any record.

To serve one by hand: ``python -m tests.archive FOLDER``.
"""

import hashlib
import json
import os
import re
import sys
import threading
from collections import defaultdict
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from unittest import mock
from urllib.parse import quote, unquote

LISTING = ""  # In place of a file's name, for the request that lists them.


class Archive(ThreadingHTTPServer):
    """``faults[name]`` holds what goes wrong with the next requests for a file, one each.

    A fault is a status, or "break" (after half), "corrupt", "no range" or "overlong". ``asked``
    holds each request's name and first byte. ``files`` is the listing, and may be changed.
    """

    def __init__(self, folder):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.folder, self.url = Path(folder), f"http://127.0.0.1:{self.server_port}"
        self.faults, self.asked = defaultdict(list), []
        self.files = [self._entry(p) for p in sorted(self.folder.iterdir()) if p.is_file()]

    def _entry(self, path):
        return {
            "key": path.name,
            "size": path.stat().st_size,
            "checksum": f"md5:{hashlib.md5(path.read_bytes()).hexdigest()}",
            "links": {"self": f"{self.url}/api/records/0/files/{quote(path.name)}/content"},
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        archive = self.server
        route = re.fullmatch(r"(?:/api)?/records/\d+(?:/files/([^/]+)(?:/content)?)?", self.path)
        name = unquote(route[1] or LISTING) if route else None
        first = int(self.headers.get("Range", "bytes=0-")[6:-1])
        archive.asked.append((name, first))
        fault = archive.faults[name].pop(0) if archive.faults[name] else None
        if isinstance(fault, int):
            self._reply(fault, b"", {"Retry-After": 1} if fault == 429 else {})
        elif name == LISTING:
            self._reply(200, json.dumps({"files": archive.files}).encode(), {}, fault)
        elif name not in {path.name for path in archive.folder.iterdir()}:
            self._reply(404, b"", {})
        else:
            content = (archive.folder / name).read_bytes()
            if first and fault != "no range":
                span = {"Content-Range": f"bytes {first}-{len(content) - 1}/{len(content)}"}
                if fault == "whole as a range":
                    span, first = {"Content-Range": f"bytes 0-{len(content) - 1}/{len(content)}"}, 0
                self._reply(206, content[first:], span, fault)
            else:
                self._reply(200, content, {}, fault)

    def _reply(self, status, body, headers, fault=None):
        body = body[::-1] if fault == "corrupt" else body * 2 if fault == "overlong" else body
        self.send_response(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            self.send_header(name, str(value))
        self.end_headers()
        with suppress(ConnectionError):
            self.wfile.write(body[: len(body) // 2] if fault == "break" else body)

    def log_message(self, *_):
        pass


@contextmanager
def serving(folder):
    """The running archive; give its ``url`` as the mirror. No proxy comes in between."""
    with Archive(folder) as archive, mock.patch.dict(os.environ, no_proxy="127.0.0.1"):
        thread = threading.Thread(target=archive.serve_forever, args=(0.01,))
        thread.start()
        try:
            yield archive
        finally:
            archive.shutdown()
            thread.join()


if __name__ == "__main__":
    with serving(sys.argv[1]) as running, suppress(KeyboardInterrupt):
        print(running.url, flush=True)
        threading.Event().wait()
