"""The monitor's web application."""

import time
from typing import Annotated, Literal, TypeVar

import msgspec
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import HTMLResponse, JSONResponse, Response
from starlette.routing import Route

from cotside.monitor.bedside import Bedside
from cotside.monitor.live_detection import LiveDetection
from cotside.monitor.status import QUIET_S, Present
from cotside.monitor.storage.patients import PatientLogs
from cotside.monitor.storage.rows import CARE
from cotside.monitor.web import verdicts, views
from cotside.results.burden import HOUR_S
from cotside.support.errors import CotsideError, printable
from cotside.web.access import Access
from cotside.web.application import Json, json_body, page_application
from cotside.web.judging import EXAMPLE, Judgement


class _Acknowledgement(msgspec.Struct):
    ids: list[int]
    patient: str | None = None


class _ForPatient(msgspec.Struct):
    patient: str


class _Confirmation(_ForPatient):
    uid: str


class _Mark(_ForPatient):
    kind: Literal["care", "drug", "sound"]
    text: Annotated[str, msgspec.Meta(max_length=200)] = ""


class _BedsideJudgement(Judgement, kw_only=True):
    patient: str


_Body = TypeVar("_Body", _Acknowledgement, _ForPatient, _Confirmation, _Mark, _BedsideJudgement)


def application(access: Access, bedside: Bedside, logs: PatientLogs) -> Starlette:
    status = bedside.status

    def detection_of(present: Present | None) -> LiveDetection:
        if not (present and present.detection):
            raise HTTPException(503, "The monitor is starting.")
        return present.detection

    async def posted(request: Request, kind: type[_Body], example: str) -> tuple[_Body, Present]:
        """What was meant for the last patient is never done to the next."""
        body, present = await json_body(request, kind, example), status.present
        if not present or body.patient not in (None, present.patient.key):
            raise HTTPException(409, "The patient has changed since this page was drawn.")
        return body, present

    def listen(request: Request) -> Present | None:
        if request.query_params.get("sound") == "on":
            status.heard_at = time.monotonic()
        return status.present

    async def cot_status(request: Request) -> Response:
        return Json(views.status_view(status, listen(request)))

    def state(request: Request) -> Response:
        present = listen(request)
        view = views.state_view(status, present)
        if present and present.detection and "eeg" in request.query_params:
            view["eeg"] = views.eeg_view(present.detection, _number(request, "eeg", 0, 2**40))
        return Json(view)

    def trend(request: Request) -> Response:
        span_s = HOUR_S * _number(request, "hours", 1, 24)
        n_columns = views.TREND_COLUMNS // (4 if "coarse" in request.query_params else 1)
        return Json(views.trend_view(detection_of(status.present), span_s, n_columns))

    def event(request: Request) -> Response:
        present = status.present
        try:
            detection = detection_of(present)
            assert present
            drawing = views.event_view(detection, present.patient.log, request.path_params["onset"])
        except CotsideError as error:
            raise HTTPException(503, str(error)) from None
        if drawing is None:
            raise HTTPException(404, "No EEG was kept for this event.")
        return HTMLResponse(drawing)

    async def acknowledge(request: Request) -> Response:
        body, present = await posted(request, _Acknowledgement, '{"ids": [1, 2]}')
        done = await run_in_threadpool(present.patient.alarms.acknowledge, body.ids)
        return JSONResponse({"acknowledged": done})

    async def test_alarm(request: Request) -> Response:
        _, present = await posted(request, _ForPatient, '{"patient": "…"}')
        await run_in_threadpool(present.patient.alarms.test)
        return JSONResponse({})

    async def mark(request: Request) -> Response:
        """The kind ``sound`` only ends the quiet that care began."""
        body, present = await posted(request, _Mark, '{"patient": "…", "kind": "care"}')
        second, text = detection_of(present).present_second, printable(" ".join(body.text.split()))
        if body.kind != "drug":
            present.quiet_until = time.monotonic() + QUIET_S * (body.kind == CARE)
        if body.kind != "sound":
            await run_in_threadpool(present.patient.journal.mark, second, body.kind, text)
            bedside.announcer.say("mark", kind=body.kind, second=second, text=text)
        return JSONResponse({"second": second})

    async def confirm(request: Request) -> Response:
        body, present = await posted(request, _Confirmation, '{"patient": "…", "uid": "…"}')
        if not present.source.confirm(body.uid):
            raise HTTPException(409, "That EEG is no longer waiting.")
        if present.detection and present.detection.stream.has_own_time:
            said = "a person confirmed that a file in doubt had this patient's EEG"
            present.patient.journal.doubt(present.patient.alarms.second, "confirmed", said)
        return JSONResponse({"confirmed": body.uid})

    async def new_patient(request: Request) -> Response:
        detection_of((await posted(request, _ForPatient, '{"patient": "…"}'))[1])
        closed = await run_in_threadpool(logs.ask)
        return JSONResponse({"folder": closed and str(closed)}, 202)

    def given(request: Request) -> Response:
        reader = request.query_params.get("reader", "")
        return Json(verdicts.given(detection_of(status.present), logs, reader))

    async def give(request: Request) -> Response:
        body, present = await posted(request, _BedsideJudgement, EXAMPLE)
        view = await run_in_threadpool(verdicts.give, detection_of(present), logs, body)
        present.n_verdicts += 1
        return Json(view)

    def health(_: Request) -> Response:
        present, condition = status.present, status.condition
        is_well = bool(present and present.detection and condition.is_well)
        body = {"ok": is_well, "state": condition.state, "warnings": status.notices}
        return JSONResponse(body, 200 if is_well else 503)

    def measurements(_: Request) -> Response:
        return Response(generate_latest(bedside.metrics), media_type=CONTENT_TYPE_LATEST)

    posts = {
        "acknowledge": acknowledge,
        "test-alarm": test_alarm,
        "mark": mark,
        "confirm": confirm,
        "new-patient": new_patient,
        "verdicts": give,
    }
    routes = [
        Route("/status", cot_status),
        Route("/api/state", state),
        Route("/api/trend", trend),
        Route("/api/events/{onset:int}", event),
        Route("/api/verdicts", given),
        *(Route(f"/api/{name}", action, methods=["POST"]) for name, action in posts.items()),
        Route("/healthz", health),
        Route("/metrics", measurements),
    ]
    return page_application(access, "cotside.monitor.web", routes)


def _number(request: Request, name: str, low: int, high: int) -> int:
    text = request.query_params.get(name, "")
    if not (text.isdecimal() and len(text) < 15 and low <= int(text) <= high):
        raise HTTPException(400, f"{name} must be a whole number from {low} to {high}.")
    return int(text)
