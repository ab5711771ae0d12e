"""A review served from this process, on a free port of 127.0.0.1."""

import json
from contextlib import closing, contextmanager
from functools import cache
from urllib.parse import urlencode

from cotside.cli.enrolling import enrolled
from cotside.labels.verdicts.store import VerdictStore
from cotside.model.loaded import load_bundle
from cotside.recording.options import ReadOptions
from cotside.review.recording_pool import PoolOptions, RecordingPool
from cotside.review.routes import application
from cotside.web.access import Access
from cotside.web.server import serving
from tests.monitors import ask, wait_for
from tests.polygraphy import FIRST_DEFAULT

_JSON = {"Content-Type": "application/json"}
MODEL = FIRST_DEFAULT  # It never changes, so neither do its events.


@cache
def first_model():
    return load_bundle(MODEL)


class Served:
    """Its routes are those of the first recording."""

    def __init__(self, pool, url):
        self.pool, self.url, self.key = pool, url, next(iter(pool.listings))

    def ask(self, route, body=None, headers=None, **fields):
        """The status, and the answer."""
        address = f"{self.url}api/recordings/{self.key}/{route}?{urlencode(fields)}"
        sent = _JSON | (headers or {})
        status, text = ask(address, body and json.dumps(body), **sent)
        return status, json.loads(text) if status == 200 else text

    def post(self, route, **body):
        """To a route of the whole review."""
        status, text = ask(f"{self.url}api/{route}", json.dumps(body), **_JSON)
        assert status == 200, text
        return json.loads(text)

    def get(self, route, **fields):
        status, answer = self.ask(route, **fields)
        assert status == 200, answer
        return answer

    def analysed(self):
        wait_for(lambda: self.get("analysis")["is_ready"])
        return self.get("analysis")["model"]

    def verdicts(self):
        return [each[:5] for each in self.pool.store.verdicts(self.key)]


@contextmanager
def served(out, *paths, token=None, model=None, **options):
    store, access = VerdictStore(out), Access("127.0.0.1", 0, token)
    listings, failures = enrolled(paths, store, ReadOptions(), False)
    with (
        closing(
            RecordingPool(store, listings, model or first_model(), PoolOptions(**options), failures)
        ) as pool,
        serving(application(access, pool), access) as url,
    ):
        yield Served(pool, url)
