"""Running ``cotside monitor`` as its own process, on a free port of 127.0.0.1."""

import json
import os
import sqlite3
import subprocess
import sys
import threading
import time
import urllib.error
import urllib.request
from contextlib import closing

PATIENCE_S = int(os.environ.get("COTSIDE_PATIENCE_S", 120))
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))


def wait_for(condition):
    deadline = time.perf_counter() + PATIENCE_S
    while not (found := condition()):
        assert time.perf_counter() < deadline, "it never happened"
        time.sleep(0.02)
    return found


def query(folder, sql):
    with closing(sqlite3.connect(folder / "monitor.sqlite")) as connection:
        return connection.execute(sql).fetchall()


def ask(url, body=None, **headers):
    """The status and the text of the answer."""
    names = {name.replace("_", "-"): value for name, value in headers.items()}
    request = urllib.request.Request(url, body and body.encode(), names)
    try:
        with _DIRECT.open(request, timeout=PATIENCE_S) as response:
            return response.status, response.read().decode()
    except urllib.error.HTTPError as error:
        with error:
            return error.code, error.read().decode()


class Monitor:
    def __init__(self, *words, port=0):
        command = [sys.executable, "-m", "cotside", "monitor", "--port", port, *words]
        self.process = subprocess.Popen(list(map(str, command)), stdout=subprocess.PIPE, text=True)
        self.lines = []
        self._reader = threading.Thread(target=self._read)
        self._reader.start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.kill()

    def _read(self):
        with self.process.stdout:
            for line in self.process.stdout:
                self.lines.append(json.loads(line))

    def said(self, **fields):
        return [line for line in self.lines if fields.items() <= line.items()]

    def awaited(self, **fields):
        wait_for(lambda: self.said(**fields) or not self._reader.is_alive())
        return self.said(**fields)[0]

    @property
    def url(self):
        return self.awaited(type="ready")["url"]

    def ask(self, path, body=None, **headers):
        return ask(self.url + path, body, **headers)

    def state(self, **headers):
        return json.loads(self.ask("api/state", **headers)[1])

    def post(self, path, **fields):
        """As the page does. Returns the status."""
        body = json.dumps({"patient": self.state()["patient"], **fields})
        return self.ask(path, body, Content_Type="application/json")[0]

    def wait(self):
        self._reader.join(PATIENCE_S)
        return self.process.wait(PATIENCE_S)

    def kill(self):
        self.process.kill()
        self.wait()
