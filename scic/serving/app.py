"""The routes of the server. Each makes one call to `answers` or `pages`."""

import asyncio
import mimetypes
from collections.abc import AsyncIterator, Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import asynccontextmanager
from datetime import UTC, datetime
from typing import Annotated, Any, TypeVar

from fastapi import FastAPI, HTTPException, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse

from scic.core import wording
from scic.core.version import VERSION
from scic.errors import InputError, ScicError
from scic.operations.status import status
from scic.serving import schemas
from scic.serving.answers import Answerer, Holdings, charts_in
from scic.serving.pages import Pages
from scic.serving.shelf import MissingChartError
from scic.viewer.site import SITE_FOLDER

T = TypeVar("T")
MOST_QUERY_BYTES, _MOST_BODY_BYTES = 2**16, 2**22
_MOST_WAITING = 100  # requests of one kind
_HEADERS = {"X-Content-Type-Options": "nosniff", "Cache-Control": "no-cache"}
_TYPES = {"js": "text/javascript", "css": "text/css", "geojson": "application/geo+json"}
_ERRORS: dict[int | str, dict[str, Any]] = {
    "4XX": {
        "model": schemas.ErrorAnswer,
        "description": "The request is bad or too large, or its chart is not there",
    },
    "503": {"model": schemas.ErrorAnswer, "description": "The chart is damaged, or the server is too busy"},
}
_TEXT_BODY = {"requestBody": {"required": True, "content": {"text/plain": {"schema": {"type": "string"}}}}}


class _Lane:
    """One thread with its own loaded charts. A long watch or many drafts then do not hold up a brief."""

    def __init__(self, holdings: Holdings) -> None:
        self._answerer, self._thread, self._waiting = Answerer(holdings), ThreadPoolExecutor(1), 0

    async def run(self, job: Callable[[Answerer], T]) -> T:
        if self._waiting >= _MOST_WAITING:
            raise HTTPException(503, "the server is too busy; try again later")
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._thread.submit(job, self._answerer))
        finally:
            self._waiting -= 1


def application(holdings: Holdings) -> FastAPI:
    """Returns the whole server. FastAPI's own documentation pages are left out, because they need the internet."""
    pages = Pages(holdings)

    @asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        with pages.kept():
            yield

    app = FastAPI(
        title="scic",
        version=VERSION,
        description=wording.DISCLAIMER,
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        lifespan=lifespan,
        responses=_ERRORS,
    )
    app.middleware("http")(_guarded)
    for kind in (ScicError, RequestValidationError):
        app.exception_handler(kind)(_refusal)
    _add_api(app, holdings)
    _add_files(app, pages)
    return app


def _add_api(app: FastAPI, holdings: Holdings) -> None:
    briefs, watches, drafts = (_Lane(holdings) for _ in range(3))

    @app.get("/api/charts", response_model=list[schemas.ChartListing])
    def charts(limit: Annotated[int, Query(ge=1, le=10_000)] = 1000) -> Response:
        """The charts in the folder, with the newest first."""
        return JSONResponse(charts_in(holdings.folder, limit))

    @app.get("/api/brief", response_model=schemas.BriefAnswer)
    async def brief(query: Annotated[schemas.BriefQuery, Query()]) -> Response:
        """What lies along a route, or around one place."""
        return JSONResponse(await briefs.run(lambda answers: answers.brief(query)))

    @app.get("/api/section", response_class=Response, responses={200: {"content": {"image/png": {}}}})
    async def section(query: Annotated[schemas.BriefQuery, Query()]) -> Response:
        """The vertical section of a route."""
        return Response(await briefs.run(lambda answers: answers.section(query)), media_type="image/png")

    @app.get("/api/sigmet", response_model=schemas.SigmetAnswer)
    async def sigmet(query: Annotated[schemas.ChartQuery, Query()]) -> Response:
        """Drafts of SIGMETs, for the server's FIRs."""
        return JSONResponse(await drafts.run(lambda answers: answers.sigmet(query)))

    @app.post("/api/watch", response_model=schemas.WatchAnswer, openapi_extra=_TEXT_BODY)
    async def watch(query: Annotated[schemas.WatchQuery, Query()], request: Request) -> Response:
        """Many flights and airports. The body is their CSV table, or FPL messages."""
        content = await _body(request)
        return await watches.run(lambda answers: JSONResponse(answers.watch(query, content)))

    @app.get("/api/status", response_model=schemas.StatusAnswer, name="status")
    def folder_status() -> Response:
        """The state of the folder, and of the service that fills it."""
        return JSONResponse(status(holdings.folder, datetime.now(UTC)).details)


def _add_files(app: FastAPI, pages: Pages) -> None:
    @app.get("/", response_class=Response, responses={200: {"content": {"text/html": {}}}})
    @app.head("/", include_in_schema=False)
    @app.get("/index.html", include_in_schema=False)
    async def viewer() -> Response:
        """The viewer."""
        while not pages.is_ready:
            await asyncio.sleep(0.1)
        return _file("index.html", pages.page())

    @app.get(f"/{SITE_FOLDER}/{{name}}", include_in_schema=False)
    def viewer_file(name: str) -> Response:
        return _file(name, pages.viewer_file(name))

    @app.get("/{name}", include_in_schema=False)
    def chart_file(name: str) -> Response:
        response = _file(name, pages.chart_file(name))
        response.headers["Content-Security-Policy"] = "script-src 'none'"
        return response


def _file(name: str, content: bytes | None) -> Response:
    if content is None:
        raise HTTPException(404, "there is no such file of the viewer or of a chart")
    kind = _TYPES.get(name.rpartition(".")[2]) or mimetypes.guess_type(name)[0]
    return Response(content, media_type=kind or "application/octet-stream")


async def _body(request: Request) -> bytes:
    """Returns a request's body. One that is too large is refused as soon as that is known."""
    content, promised = bytearray(), int(request.headers.get("content-length", 0))
    if promised <= _MOST_BODY_BYTES:
        async for chunk in request.stream():
            content += chunk
            if len(content) > _MOST_BODY_BYTES:
                break
    if max(promised, len(content)) > _MOST_BODY_BYTES:
        raise HTTPException(413, f"the request is too large: the limit is {_MOST_BODY_BYTES:,} bytes")
    return bytes(content)


async def _guarded(request: Request, answer: Callable[[Request], Awaitable[Response]]) -> Response:
    if len(request.scope["query_string"]) > MOST_QUERY_BYTES:
        words = f"the address is too long: the limit is {MOST_QUERY_BYTES:,} characters"
        return JSONResponse({"detail": words}, 414, _HEADERS)
    response = await answer(request)
    response.headers.update(_HEADERS)
    return response


async def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        words = "; ".join(
            f"{'.'.join(map(str, each['loc'][1:]))}: {each['msg']}" for each in error.errors()[:5]
        )
        return JSONResponse({"detail": words}, 400)
    code = 400 if isinstance(error, InputError) else 404 if isinstance(error, MissingChartError) else 503
    return JSONResponse({"detail": str(error)}, code)
