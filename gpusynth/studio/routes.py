"""The server's routes. All lie under a random token, and none takes a path from the page."""

from __future__ import annotations

import json
import secrets
from collections.abc import Awaitable, Callable
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

from PIL.Image import Image
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect, Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.routing import Mount, Route
from starlette.types import ASGIApp, Receive, Scope, Send

import gpusynth as gs
from gpusynth.studio import exporting, previews, store
from gpusynth.studio.project import FILES, Project, checked
from gpusynth.studio.session import Session, Stale
from gpusynth.studio.sources import sample_file

_Done = TypeVar("_Done")
_Handler = Callable[[Request], Awaitable[Response]]
_PAGE = Path(__file__).with_name("page")
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


def guarded(app: ASGIApp, token: str, port: int) -> ASGIApp:
    """Refuse whatever lacks the token, or names another host or origin, and every WebSocket."""
    hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await send({"type": "websocket.close", "code": 1008})
        headers, given = Headers(scope=scope), scope["path"].split("/")[1:2]
        host, origin = headers.get("host"), headers.get("origin")
        known = secrets.compare_digest("".join(given).encode(), token.encode())
        allowed = known and host in hosts and origin in (None, f"http://{host}")
        refusal = PlainTextResponse("Open the address that gpusynth studio printed.", 403)
        await (app if allowed else refusal)(scope, receive, send)

    return guard


def _answering(session: Session, handler: _Handler) -> _Handler:
    """Turns failures into messages, which the page shows."""

    async def answer(request: Request) -> Response:
        try:
            response = await handler(request)
        except (Stale, ClientDisconnect):
            response = Response(status_code=204)
        except MemoryError:
            response = JSONResponse({"error": "Out of memory: choose a smaller size."}, 422)
        except (gs.Error, OSError) as error:
            response = JSONResponse({"error": session.in_words(error)}, 422)
        response.headers.update(_HEADERS)
        return response

    return answer


async def _body(request: Request, limit: int) -> bytes:
    data, declared = bytearray(), request.headers.get("content-length", "")
    if not (declared.isdigit() and int(declared[:20]) > limit):
        async for chunk in request.stream():
            data += chunk
            if len(data) > limit:
                break
        else:
            return bytes(data)
    raise gs.InputError(f"that is too large: the limit is {limit >> 20} MB")


def _picture(image: Image, **about: Any) -> Response:
    """RGBA bytes, with what the page should know of them in a header."""
    headers = {"X-About": json.dumps({"pixels": image.size, **about})}
    return Response(image.tobytes(), media_type="application/octet-stream", headers=headers)


async def _project(request: Request) -> Project:
    return checked(store.parse(await _body(request, store.MAX_DOCUMENT)))


class Routes:
    """What the page can ask of a session."""

    def __init__(self, session: Session) -> None:
        self._session = session
        self._page = {path.name: path for path in _PAGE.iterdir() if path.suffix in _TYPES}

    def app(self, token: str) -> ASGIApp:
        table: list[tuple[str, str, _Handler]] = [
            ("GET", "/", self.page),
            ("GET", "/page/{name}", self.page),
            ("GET", "/project", self.load),
            ("PUT", "/project", self.keep),
            ("POST", "/pack", self.pack),
            ("POST", "/unpack", self.unpack),
            ("POST", "/files", self.upload),
            ("GET", "/samples", self.samples),
            ("GET", "/samples/{name}", self.thumbnail),
            ("POST", "/samples/{name}", self.sample),
            ("POST", "/sources", self.sources),
            ("POST", "/photograph", self.photograph),
            ("POST", "/suggestion", self.suggestion),
            ("POST", "/view/{what}", self.view),
            ("POST", "/export", self.export),
            ("DELETE", "/export", self.cancel),
            ("GET", "/progress", self.progress),
        ]
        routes = [
            Route(path, _answering(self._session, handler), methods=[verb])
            for verb, path, handler in table
        ]
        return Starlette(routes=[Mount(f"/{token}", routes=routes)])

    async def _run(self, work: Callable[..., _Done], *arguments: Any) -> tuple[_Done, list[str]]:
        return await run_in_threadpool(self._session.run, partial(work, *arguments))

    async def page(self, request: Request) -> Response:
        if not (path := self._page.get(request.path_params.get("name", "index.html"))):
            return Response(status_code=404)
        return Response(path.read_bytes(), media_type=_TYPES[path.suffix])

    async def load(self, _: Request) -> Response:
        return JSONResponse(self._session.store.load())

    async def keep(self, request: Request) -> Response:
        await run_in_threadpool(self._session.store.save, await _project(request))
        return JSONResponse({})

    async def pack(self, request: Request) -> Response:
        packed = await run_in_threadpool(self._session.store.pack, await _project(request))
        return Response(packed, media_type="application/zip")

    async def unpack(self, request: Request) -> Response:
        data = await _body(request, store.MAX_ARCHIVE)
        return JSONResponse(await run_in_threadpool(self._session.store.unpack, data))

    async def upload(self, request: Request) -> Response:
        data = await _body(request, store.MAX_UPLOAD)
        return JSONResponse({"id": await run_in_threadpool(self._session.store.add, data)})

    async def samples(self, _: Request) -> Response:
        return JSONResponse([name for name in gs.samples.names() if not name.startswith("facade")])

    async def thumbnail(self, request: Request) -> Response:
        pixels, _ = await self._run(gs.samples.load, request.path_params["name"])
        return _picture(previews.thumbnail(pixels))

    async def sample(self, request: Request) -> Response:
        pixels, _ = await self._run(gs.samples.load, request.path_params["name"])
        return JSONResponse({"id": self._session.store.add(sample_file(pixels))})

    async def sources(self, request: Request) -> Response:
        files = FILES(store.parse(await _body(request, store.MAX_DOCUMENT)), "the files")
        sources, notes = await self._run(self._session.sources.group, files)
        settings, _ = await self._run(self._session.sources.first_settings, sources[0])
        return JSONResponse({"sources": sources, "settings": settings, "notes": notes})

    async def photograph(self, request: Request) -> Response:
        files = FILES(store.parse(await _body(request, store.MAX_DOCUMENT)), "the files")
        source, _ = await self._run(self._session.sources.source, files)
        return _picture(source.shown, size=source.loaded.shape[::-1])

    async def suggestion(self, request: Request) -> Response:
        found, _ = await self._run(self._session.sources.suggestion, await _project(request))
        return JSONResponse(found)

    async def view(self, request: Request) -> Response:
        project, what = await _project(request), request.path_params["what"]
        map, progress = request.query_params.get("map", ""), self._session.ticket("view")
        (image, about), notes = await self._run(self._session.view, project, what, map, progress)
        return _picture(image, notes=notes, **about)

    async def export(self, request: Request) -> Response:
        project, format = await _project(request), request.query_params.get("format", "auto")
        work = self._session.renderer, project, format, self._session.ticket("export")
        (data, name), notes = await self._run(exporting.export, *work)
        about = json.dumps({"name": name, "notes": notes})
        return Response(data, media_type="application/octet-stream", headers={"X-About": about})

    async def cancel(self, _: Request) -> Response:
        self._session.ticket("export")
        return JSONResponse({})

    async def progress(self, _: Request) -> Response:
        return JSONResponse(self._session.done)
