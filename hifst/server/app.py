"""The ASGI application: it checks a request's key, queues its work, and words its errors."""

import asyncio
import hmac
import logging
import traceback
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any
from urllib.parse import quote

from starlette import routing
from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.types import ASGIApp

from hifst import limits
from hifst.errors import InputError, SentenceError
from hifst.execution.cancelling import Cancelled, CancelToken, cancelled_by, check_cancelled
from hifst.io.pages import render_page
from hifst.server import openapi
from hifst.server.guard import Guard, error_response
from hifst.server.parameters import Parameters
from hifst.server.routes import ROUTES, Load, Route, Service

_PAGE = Path(__file__).parent / "page"
_FILE_TIMEOUTS = 10  # a file gets so many times the timeout

Endpoint = Callable[[Request], Awaitable[Response]]
log = logging.getLogger("hifst")


class _Work:
    """Files and lessons have a thread each, so that neither waits for the other, or holds up
    text."""

    def __init__(self, service: Service, jobs: int) -> None:
        self._service = service
        self._pools = {load: ThreadPoolExecutor(jobs if load is Load.TEXT else 1) for load in Load}
        self._accepted = dict.fromkeys(Load, 0)  # only the event loop's thread changes these

    def _require_key(self, given: Parameters) -> None:
        key, offered = self._service.settings.api_key, given.values.get("api_key")
        if key and not hmac.compare_digest(
            *(str(k).encode(errors="replace") for k in (key, offered or ""))
        ):
            raise HTTPException(403, "the api_key is missing or wrong")

    def _run(self, route: Route, given: Parameters, token: CancelToken) -> Any:
        with cancelled_by(token):
            check_cancelled()
            return route.answer(self._service, given)

    async def _answer(self, route: Route, request: Request) -> Any:
        load, given = route.load, await Parameters.of(request)
        if load is Load.NONE:
            return route.answer(self._service, given)
        self._require_key(given)
        if self._accepted[load] >= (
            limits.WAITING_FILES if load is Load.FILE else limits.WAITING_REQUESTS
        ):
            raise HTTPException(429, "too much work is waiting; try again in a moment")
        seconds = self._service.settings.timeout * (_FILE_TIMEOUTS if load is Load.FILE else 1)
        token = CancelToken() if load is Load.LESSON else CancelToken(seconds)
        self._accepted[load] += 1
        try:
            return await asyncio.wrap_future(
                self._pools[load].submit(self._run, route, given, token)
            )
        except Cancelled:
            raise HTTPException(
                504, f"the work was stopped after {seconds:g} seconds; send less at a time"
            ) from None
        finally:
            self._accepted[load] -= 1

    def endpoint(self, route: Route) -> Endpoint:
        async def respond(request: Request) -> Response:
            try:
                return JSONResponse(await self._answer(route, request))
            except HTTPException:
                raise
            except ClientDisconnect:
                return error_response(400, "the request was cut short")
            except Exception as error:
                if isinstance(error, SentenceError) or (
                    isinstance(error, InputError) and route.load is Load.FILE
                ):
                    return error_response(400, str(error).partition(", or name its encoding")[0])
                # An InputError here is about the model's files. Any other error's message might
                # quote a user's text, so only its type and place are logged.
                place = traceback.extract_tb(error.__traceback__)[-1]
                cause = (
                    error
                    if isinstance(error, InputError)
                    else f"{type(error).__name__} at {place.filename}:{place.lineno}"
                )
                log.error("%s failed: %s", request.url.path, cause)
                return error_response(500, "the server failed; its log says why")

        return respond


def _fixed(make: Callable[[], Response]) -> Endpoint:
    async def respond(request: Request) -> Response:
        return make()

    return respond


async def _refusal(request: Request, error: Exception) -> Response:
    assert isinstance(error, HTTPException)
    return error_response(error.status_code, error.detail)


def application(service: Service, jobs: int) -> ASGIApp:
    async def download(request: Request) -> Response:
        if not (file := service.downloads.get(request.path_params["key"])):
            raise HTTPException(404, "there is no such file, or it has expired")
        # As an attachment, a translated page is never shown as one of this server's.
        disposition = f"attachment; filename*=UTF-8''{quote(file.name, errors='replace')}"
        return Response(
            file.data, 200, {"Content-Disposition": disposition}, "application/octet-stream"
        )

    work, described = _Work(service, jobs), openapi.description()
    docs = render_page("server/docs.html.jinja", description=described, errors=openapi.ERRORS)
    fixed: dict[str, Callable[[], Response]] = {
        "/": lambda: FileResponse(_PAGE / "index.html"),
        "/editor.js": lambda: FileResponse(_PAGE / "editor.js", media_type="text/javascript"),
        "/editor.css": lambda: FileResponse(_PAGE / "editor.css"),
        "/favicon.ico": lambda: Response(status_code=204),
        "/docs": lambda: HTMLResponse(docs),
        "/openapi.json": lambda: JSONResponse(described),
    }
    routes = [
        # Only POST changes a model, since a browser names the origin of every POST.
        routing.Route(
            path,
            work.endpoint(route),
            methods=["POST"] if route.load is Load.LESSON else ["POST", "GET"],
        )
        for path, route in ROUTES.items()
    ]
    routes += [routing.Route(path, _fixed(make)) for path, make in fixed.items()]
    routes.append(routing.Route("/download_file/{key}", download))
    return Guard(
        Starlette(routes=routes, exception_handlers={HTTPException: _refusal}), service.settings
    )
