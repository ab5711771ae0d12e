"""The review's web application."""

from collections.abc import Awaitable, Callable
from typing import Annotated

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route

from cotside.labels.verdicts.sights import SEEN
from cotside.labels.verdicts.steps import ADJUDICATION, BLIND, reader_name
from cotside.review import views
from cotside.review.analysis import Analysis
from cotside.review.exports import export, exported_paths, summary_for
from cotside.review.open_recording import OpenRecording
from cotside.review.pages import PageRequest, longest_page_s, page_of
from cotside.review.proposals import proposals_at
from cotside.review.recording_pool import RecordingPool
from cotside.support.errors import printable
from cotside.support.limits import MAX_DURATION_S
from cotside.web.access import Access
from cotside.web.application import Fields, Json, json_body, page_application, query
from cotside.web.judging import EXAMPLE_FIELDS, Judgement, judge, verdicts_view


class _Threshold(msgspec.Struct):
    threshold: Annotated[float, msgspec.Meta(ge=1e-4, le=1)]


class _Signing(msgspec.Struct):
    reader: str
    is_blind: bool = False


class _Unblinding(msgspec.Struct):
    reader: str
    everywhere: bool = False


class _Place(msgspec.Struct):
    reader: str
    second: Annotated[float, msgspec.Meta(ge=0, le=MAX_DURATION_S)]


def application(access: Access, pool: RecordingPool) -> Starlette:
    api = _Api(pool)
    of_recording = [
        Route("/", api.recording),
        Route("/eeg", api.eeg),
        Route("/analysis", api.analysis),
        Route("/overview", api.overview),
        Route("/proposals", api.proposals),
        Route("/evidence", api.evidence),
        Route("/verdicts", api.verdicts),
        Route("/verdicts", _posted(api.judge, Judgement, EXAMPLE_FIELDS), methods=["POST"]),
        Route("/place", _posted(api.place, _Place, '"second": 60'), methods=["POST"]),
        Route(
            "/unblind", _posted(api.unblind, _Unblinding, '"everywhere": false'), methods=["POST"]
        ),
        Route("/export", api.export, methods=["POST"]),
        Route("/export/{ending}", api.exported),
    ]
    routes = [
        Route("/api/desk", api.pool),
        Route("/api/reader", _posted(api.sign_in, _Signing, '"is_blind": true'), methods=["POST"]),
        Route(
            "/api/disputes", _posted(api.disputes, _Signing, '"is_blind": false'), methods=["POST"]
        ),
        Mount("/api/recordings/{id}", routes=of_recording),
    ]
    return page_application(access, "cotside.review", routes)


def _posted(
    answer: Callable[[Request, Fields], Response], kind: type[Fields], example: str
) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(request: Request) -> Response:
        given = await json_body(request, kind, f'{{"reader": "…", {example}}}')
        return await run_in_threadpool(answer, request, given)

    return endpoint


class _Api:
    def __init__(self, pool: RecordingPool) -> None:
        self._pool, self._store = pool, pool.store

    def pool(self, request: Request) -> Response:
        reader = self._reader(request)
        return Json(views.pool_view(self._pool, reader, is_asked=_asks_blind(request)))

    def sign_in(self, _: Request, given: _Signing) -> Response:
        reader = reader_name(given.reader)
        self._pool.blinding.sign_in(reader, is_blind=given.is_blind)
        return Json(views.pool_view(self._pool, reader, is_asked=False))

    def disputes(self, _: Request, given: _Signing) -> Response:
        """The reader asks to see how the others judged, wherever they are not blind."""
        pool, reader = self._pool, reader_name(given.reader)
        items = pool.worklist.items(reader, hides_all=pool.options.is_blind or given.is_blind)
        shown = {item.id for item in items if not item.is_hidden}
        self._store.note_sight(shown.intersection(pool.worklist.shared()), reader, SEEN)
        return Json(views.pool_view(pool, reader, is_asked=given.is_blind))

    def unblind(self, request: Request, given: _Unblinding) -> Response:
        keys = self._pool.listings if given.everywhere else [self._key(request)]
        self._pool.blinding.end(keys, given.reader)
        return Json({})

    def place(self, request: Request, given: _Place) -> Response:
        self._pool.worklist.note_place(reader_name(given.reader), self._key(request), given.second)
        return Json({})

    def recording(self, request: Request) -> Response:
        opened, is_hidden = self._opened(request), self._hides(request)
        has_seen = self._store.sight(self._key(request), self._reader(request)).has_seen
        return Json(views.recording_view(opened, is_hidden=is_hidden, has_seen=has_seen))

    def eeg(self, request: Request) -> Response:
        opened, wanted = self._opened(request), query(request, PageRequest)
        if wanted.montage >= len(opened.viewings):
            raise HTTPException(400, "This recording has no such montage.")
        if wanted.n_seconds > longest_page_s(opened.shown):
            raise HTTPException(400, "That page is too long for this recording's sampling rate.")
        return Json(page_of(opened.shown, opened.viewings[wanted.montage], wanted))

    def analysis(self, request: Request) -> Response:
        opened = self._opened(request)
        if not opened.analysis.done():
            return Json({"is_ready": False, "progress": opened.progress})
        analysis = opened.analysis.result()
        self._pool.prepare_next(self._key(request), self._reader(request))
        model = None if self._hides(request) else views.model_view(analysis)
        return Json({"is_ready": True, "model": model})

    def overview(self, request: Request) -> Response:
        analysis, wanted = self._analysis(request), query(request, views.Stretch)
        return Json(views.overview_of(analysis, wanted, is_hidden=self._hides(request)))

    def proposals(self, request: Request) -> Response:
        self._refuse_blind(request)
        return Json(proposals_at(self._analysis(request), query(request, _Threshold).threshold))

    def evidence(self, request: Request) -> Response:
        self._refuse_blind(request)
        return Json(views.evidence_view(self._opened(request), query(request, views.Stretch)))

    def verdicts(self, request: Request) -> Response:
        self._opened(request).take_in_bedside()
        key, reader = self._key(request), request.query_params.get("reader", "")
        return Json(verdicts_view(self._store, key, reader, is_hidden=self._hides(request)))

    def judge(self, request: Request, given: Judgement) -> Response:
        opened, key = self._opened(request), self._key(request)
        opened.take_in_bedside()
        # A step that claims to be blind is as good as asking to be.
        is_asked = _asks_blind(request) or given.basis == BLIND
        is_hidden = self._pool.blinding.hides(key, reader_name(given.reader), is_asked=is_asked)
        if is_hidden and given.basis == ADJUDICATION:
            raise HTTPException(403, "A blind reader cannot adjudicate.")
        model, given.basis = (None, BLIND) if is_hidden else (opened.model.fingerprint, given.basis)
        undone = judge(self._store, key, given, model, is_hidden=is_hidden)
        view = verdicts_view(self._store, key, given.reader, is_hidden=is_hidden)
        return Json(view | {"undone": undone and (undone.action, *undone.spans[-1])})

    def export(self, request: Request) -> Response:
        self._refuse_blind(request)
        opened = self._opened(request)
        written = export(opened, self._pool.stems[self._key(request)])
        files = [(ending, printable(str(path))) for ending, path in written.items()]
        return Json({"summary": summary_for(opened), "files": files})

    def exported(self, request: Request) -> Response:
        self._refuse_blind(request)
        paths = exported_paths(self._store, self._pool.stems[self._key(request)])
        path = paths.get(request.path_params["ending"])
        if not (path and path.is_file()):
            raise HTTPException(404, "That file has not been exported.")
        return FileResponse(path, filename=printable(path.name))

    def _opened(self, request: Request) -> OpenRecording:
        return self._pool.open(request.path_params["id"])

    def _analysis(self, request: Request) -> Analysis:
        """It is only waited for if its recording was closed, and must be loaded again."""
        return self._opened(request).analysis.result()

    def _key(self, request: Request) -> str:
        return self._opened(request).listing.fingerprint

    def _reader(self, request: Request) -> str:
        return self._pool.blinding.reader_of(request.query_params.get("reader", ""))

    def _hides(self, request: Request) -> bool:
        key, reader = self._key(request), self._reader(request)
        return self._pool.blinding.hides(key, reader, is_asked=_asks_blind(request))

    def _refuse_blind(self, request: Request) -> None:
        if self._hides(request):
            raise HTTPException(403, "A blind review shows nothing of the model or other readers.")


def _asks_blind(request: Request) -> bool:
    return request.query_params.get("blind") == "true"
