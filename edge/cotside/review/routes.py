"""The review's web application."""

from typing import Annotated

import msgspec
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response
from starlette.routing import Mount, Route

from cotside.labels.verdicts.steps import BLIND
from cotside.review import views
from cotside.review.analysis import Analysis
from cotside.review.desk import Desk
from cotside.review.exports import export, exported_paths, summary_for
from cotside.review.opened import Opened
from cotside.review.pages import PageRequest, longest_page_s, page_of
from cotside.review.proposals import proposals_at
from cotside.support.errors import printable
from cotside.web.access import Access
from cotside.web.application import Json, json_body, page_application, query
from cotside.web.judging import EXAMPLE, Judgement, judge, verdicts_view


class _Threshold(msgspec.Struct):
    threshold: Annotated[float, msgspec.Meta(ge=1e-4, le=1)]


def application(access: Access, desk: Desk) -> Starlette:
    api = _Api(desk)
    of_recording = [
        Route("/", api.recording),
        Route("/eeg", api.eeg),
        Route("/analysis", api.analysis),
        Route("/overview", api.overview),
        Route("/proposals", api.proposals),
        Route("/evidence", api.evidence),
        Route("/verdicts", api.verdicts),
        Route("/verdicts", api.judge, methods=["POST"]),
        Route("/export", api.export, methods=["POST"]),
        Route("/export/{ending}", api.exported),
    ]
    routes = [Route("/api/desk", api.desk), Mount("/api/recordings/{id}", routes=of_recording)]
    return page_application(access, "cotside.review", routes)


class _Api:
    def __init__(self, desk: Desk) -> None:
        self._desk, self._store = desk, desk.store

    def desk(self, request: Request) -> Response:
        return Json(views.desk_view(self._desk, request.query_params.get("reader", "")))

    def recording(self, request: Request) -> Response:
        return Json(views.recording_view(self._opened(request), is_blind=self._is_blind(request)))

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
        self._desk.prepare_next(opened.listing.fingerprint)
        model = None if self._is_blind(request) else views.model_view(analysis)
        return Json({"is_ready": True, "model": model})

    def overview(self, request: Request) -> Response:
        analysis, wanted = self._analysis(request), query(request, views.Stretch)
        return Json(views.overview_of(analysis, wanted, is_blind=self._is_blind(request)))

    def proposals(self, request: Request) -> Response:
        self._refuse_blind(request)
        return Json(proposals_at(self._analysis(request), query(request, _Threshold).threshold))

    def evidence(self, request: Request) -> Response:
        self._refuse_blind(request)
        return Json(views.evidence_view(self._opened(request), query(request, views.Stretch)))

    def verdicts(self, request: Request) -> Response:
        opened, reader = self._opened(request), request.query_params.get("reader", "")
        opened.take_in_bedside()
        key, is_blind = opened.listing.fingerprint, self._is_blind(request)
        return Json(verdicts_view(self._store, key, reader, is_blind=is_blind))

    async def judge(self, request: Request) -> Response:
        given = await json_body(request, Judgement, EXAMPLE)
        return await run_in_threadpool(self._judge, request, given)

    def _judge(self, request: Request, given: Judgement) -> Response:
        opened, is_blind = self._opened(request), self._is_blind(request)
        key, given.basis = opened.listing.fingerprint, BLIND if is_blind else given.basis
        opened.take_in_bedside()
        undone = judge(self._store, key, given, None if is_blind else opened.model.fingerprint)
        self._desk.unexported.add(key)
        view = verdicts_view(self._store, key, given.reader, is_blind=is_blind)
        return Json(view | {"undone": undone and (undone.action, *undone.spans[-1])})

    def export(self, request: Request) -> Response:
        self._refuse_blind(request)
        opened = self._opened(request)
        written = export(opened, self._desk.stems[opened.listing.fingerprint])
        self._desk.unexported.discard(opened.listing.fingerprint)
        files = [(ending, printable(str(path))) for ending, path in written.items()]
        return Json({"summary": summary_for(opened), "files": files})

    def exported(self, request: Request) -> Response:
        self._refuse_blind(request)
        paths = exported_paths(
            self._store, self._desk.stems[self._opened(request).listing.fingerprint]
        )
        path = paths.get(request.path_params["ending"])
        if not (path and path.is_file()):
            raise HTTPException(404, "That file has not been exported.")
        return FileResponse(path, filename=printable(path.name))

    def _opened(self, request: Request) -> Opened:
        return self._desk.open(request.path_params["id"])

    def _analysis(self, request: Request) -> Analysis:
        """It is only waited for if its recording was closed, and must be loaded again."""
        return self._opened(request).analysis.result()

    def _is_blind(self, request: Request) -> bool:
        return self._desk.options.is_blind or request.query_params.get("blind") == "true"

    def _refuse_blind(self, request: Request) -> None:
        if self._is_blind(request):
            raise HTTPException(403, "A blind review shows nothing of the model or other readers.")
