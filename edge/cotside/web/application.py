"""A page's application: its files and its routes, behind the access rules."""

from collections.abc import Callable, Sequence
from importlib.resources import files
from typing import TYPE_CHECKING, Any, TypeVar

import msgspec
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.middleware import Middleware
from starlette.middleware.base import BaseHTTPMiddleware, RequestResponseEndpoint
from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import BaseRoute, Route

from cotside.labels.verdicts.store import OvertakenError
from cotside.support.errors import CotsideError, printable
from cotside.web.access import Access

if TYPE_CHECKING:
    from importlib.resources.abc import Traversable

_HEADERS = {
    "Cache-Control": "no-store",
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript"}
_LONGEST_BODY = 10_000

Fields = TypeVar("Fields")


class Json(JSONResponse):
    """NaN is sent as null."""

    def render(self, content: Any) -> bytes:
        return msgspec.json.encode(content)


def page_application(
    access: Access,
    package: str,
    routes: Sequence[BaseRoute],
    borrowed: Sequence["Traversable"] = (),
) -> Starlette:
    """The files in the package's ``static`` folder are served beside those that all pages share."""

    async def guard(request: Request, call_next: RequestResponseEndpoint) -> Response:
        response = access.intercept(request) or await call_next(request)
        response.headers.update(_HEADERS)
        return response

    folders = (files(each) / "static" for each in ("cotside.web", package))
    pages = {f"/{file.name}": file for folder in folders for file in folder.iterdir()}
    pages |= {f"/{file.name}": file for file in borrowed}
    pages |= {
        "/": pages["/index.html"],
        "/strip.css": files("cotside.report") / "templates/strip.css",
    }
    constants = (Route(path, _constant(f.read_bytes(), f.name)) for path, f in pages.items())
    return Starlette(
        routes=[*constants, *routes],
        middleware=[Middleware(BaseHTTPMiddleware, dispatch=guard)],
        exception_handlers={CotsideError: _refusal},
    )


async def json_body(request: Request, kind: type[Fields], example: str) -> Fields:
    if request.headers.get("content-type", "").partition(";")[0] != "application/json":
        raise HTTPException(415, "Send application/json.")
    content = b""
    async for piece in request.stream():
        if len(content := content + piece) > _LONGEST_BODY:
            raise HTTPException(413)
    try:
        return msgspec.json.decode(content, type=kind)
    except (msgspec.MsgspecError, RecursionError, UnicodeError):
        raise HTTPException(400, f"Send {example}.") from None


def query(request: Request, kind: type[Fields]) -> Fields:
    try:
        return msgspec.convert(dict(request.query_params), kind, strict=False)
    except msgspec.ValidationError as error:
        raise HTTPException(400, f"{error}.") from None


def _refusal(_: Request, error: Exception) -> Response:
    status = 409 if isinstance(error, OvertakenError) else 422
    return PlainTextResponse(printable(str(error)), status)


def _constant(content: bytes, name: str) -> Callable[[Request], Response]:
    return lambda _: Response(content, media_type=_TYPES[name.rpartition(".")[2]])
