"""The ward's web application. A cot's own page is passed through, so its token stays here."""

import math
import re
import time
from collections import Counter
from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import TypeVar

import anyio
import msgspec
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cotside.ward.cots import Cot
from cotside.ward.link import CotError, CotLink
from cotside.web.access import Access
from cotside.web.application import Json, json_body, page_application
from cotside.web.cot_status import FORMAT_VERSION, CotStatus

_LISTENER_PATIENCE_S, _PAGE_PATIENCE_S = 5, 60
_REQUESTS_PER_COT = 4
_Answer = TypeVar("_Answer")
_PAGE_PATH = re.compile(r"|[\w-]+\.(js|css)|api/(state|trend|verdicts|events/\d+)")


class _Acknowledgement(msgspec.Struct):
    patient: str
    ids: list[int]


class Ward:
    def __init__(self, cots: Sequence[Cot]) -> None:
        self._heard_at = -math.inf
        self.links = [CotLink(cot, self._is_heard) for cot in cots]
        self._limiters: dict[CotLink, anyio.CapacityLimiter] = {}

    def application(self, access: Access) -> Starlette:
        routes = [
            Route("/status", self._status),
            Route("/api/trends", self._trends),
            Route("/cots/{cot:int}/api/acknowledge", self._acknowledge, methods=["POST"]),
            Route("/cots/{cot:int}/{path:path}", self._pass_on, methods=["GET", "POST"]),
            Route("/healthz", self._health),
        ]
        bedside = files("cotside.monitor.web") / "static"
        return page_application(
            access, "cotside.ward", routes, [bedside / "sound.js", bedside / "awake.js"]
        )

    def _is_heard(self) -> bool:
        return time.monotonic() - self._heard_at <= _LISTENER_PATIENCE_S

    async def _status(self, request: Request) -> Response:
        if request.query_params.get("sound") == "on":
            self._heard_at = time.monotonic()
        statuses = [link.status() for link in self.links]
        _warn_of_doubles(statuses)
        cots = [
            {"number": number, "url": link.cot.url, **msgspec.to_builtins(status)}
            for number, (link, status) in enumerate(zip(self.links, statuses, strict=True), start=1)
        ]
        return Json({"format_version": FORMAT_VERSION, "cots": cots})

    async def _trends(self, _: Request) -> Response:
        return Json([link.trend for link in self.links])

    async def _health(self, _: Request) -> Response:
        lost = [link.status().bed for link in self.links if not link.is_reachable]
        return Json({"ok": not lost, "unreachable": lost}, 503 if lost else 200)

    async def _acknowledge(self, request: Request) -> Response:
        link = self._link(request)
        body = await json_body(request, _Acknowledgement, '{"patient": "…", "ids": [1, 2]}')
        return Json(
            {
                "acknowledged": await self._off(
                    link, lambda: link.acknowledge(body.patient, body.ids), waits=False
                )
            }
        )

    async def _pass_on(self, request: Request) -> Response:
        link, path = self._link(request), request.path_params["path"]
        if request.method == "POST":
            raise HTTPException(
                403, "From the ward, a cot can only be acknowledged. Do this at the cot."
            )
        if not _PAGE_PATH.fullmatch(path):
            raise HTTPException(404)
        if not link.is_reachable:
            raise HTTPException(502, f"{link.status().reason}.")
        query = {key: value for key, value in request.query_params.items() if key != "token"}
        status, kind, content = await self._off(
            link, lambda: link.fetch("GET", path, params=query, timeout=_PAGE_PATIENCE_S)
        )
        return Response(content, status, {"Content-Type": kind})

    async def _off(
        self, link: CotLink, call: Callable[[], _Answer], *, waits: bool = True
    ) -> _Answer:
        """Each cot has threads of its own. An acknowledgement does not queue behind a page."""
        if link not in self._limiters:
            self._limiters[link] = anyio.CapacityLimiter(_REQUESTS_PER_COT)
        limiter = self._limiters[link] if waits else anyio.CapacityLimiter(1)
        try:
            return await anyio.to_thread.run_sync(call, limiter=limiter, abandon_on_cancel=True)
        except CotError as error:
            raise HTTPException(502, f"The cot's monitor {error}.") from None

    def _link(self, request: Request) -> CotLink:
        if not 1 <= (number := request.path_params["cot"]) <= len(self.links):
            raise HTTPException(404, "There is no such cot.")
        return self.links[int(number) - 1]


def _warn_of_doubles(statuses: Sequence[CotStatus]) -> None:
    """One monitor under two addresses leaves a bed unwatched, and one name on two misleads."""
    patients, beds = Counter(e.patient for e in statuses), Counter(e.bed for e in statuses)
    for status in statuses:
        if status.patient and patients[status.patient] > 1:
            status.warnings["bed"] = "another tile shows this same monitor; check the list of cots"
        elif beds[status.bed] > 1:
            status.warnings["bed"] = "another cot has this name; check each monitor's --bed"
