"""The app's routes, and its start."""

import asyncio
import json
import secrets
import socket
from collections.abc import Awaitable, Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import FileResponse, HTMLResponse, JSONResponse, Response
from starlette.routing import Mount, Route
from starlette.staticfiles import StaticFiles

from ndtstats import __version__
from ndtstats.app.guard import HOST, Guard
from ndtstats.app.worker import StoppedError, Worker
from ndtstats.app.workspace import EXAMPLES, MAX_UPLOAD_BYTES, NeedsConsentError, Work, Workspace
from ndtstats.errors import InputError, NdtstatsError, explain
from ndtstats.workflow import Study

# Links are not served, and an editable install may be made of them.
_STATIC = Path(__file__).resolve().parent / "static"
_DOWNLOADS = ("report.html", "results.xlsx", "result.json")
# The report holds users' text. Shown in the page, it gets no script and no cookie.
_REPORT_POLICY = (
    "sandbox; default-src 'none'; img-src data:; style-src 'unsafe-inline'; frame-ancestors 'self'"
)


def serve(folder: Path, *, port: int, ready: Callable[[str], None]) -> None:
    """Run until Ctrl-C. `ready` is told the whole address, once it can be opened."""
    workspace = Workspace(folder)
    try:
        listener = socket.create_server((HOST, port))
    except OSError as error:
        raise InputError(f"Cannot use port {port}: {error.strerror}. Leave out --port.") from None
    port, token = listener.getsockname()[1], secrets.token_urlsafe(32)
    routes = Routes(workspace)
    guarded = Guard(routes.app(), port=port, token=token)
    config = uvicorn.Config(
        guarded,
        log_level="error",
        lifespan="off",
        ws="none",
        proxy_headers=False,
        timeout_graceful_shutdown=1,
    )

    class Server(uvicorn.Server):
        async def startup(self, sockets: list[socket.socket] | None = None) -> None:
            await super().startup(sockets)
            self.warming = asyncio.create_task(routes.warm_up())
            ready(f"http://{HOST}:{port}/?token={token}")

        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            await routes.close()
            await super().shutdown(sockets)

    with suppress(KeyboardInterrupt):
        Server(config).run([listener])


class Routes:
    """Each action takes the request's JSON as keywords, and answers in JSON."""

    def __init__(self, workspace: Workspace) -> None:
        self.workspace = workspace
        # Tables and laws are still shown while a long study runs.
        self.worker, self._previews = Worker(), Worker()
        self._job: tuple[str, asyncio.Task[Any]] | None = None

    async def warm_up(self) -> None:
        """Pay for the imports while the user is still choosing a file."""
        study = Study.read(EXAMPLES / "1-signals.toml")
        table = self._previews.call(
            "table", section="pod", source=study["pod"], folder=EXAMPLES, row=0
        )
        await asyncio.gather(
            table, self.worker.call("warm_up", study=study, folder=EXAMPLES), return_exceptions=True
        )

    async def close(self) -> None:
        await asyncio.gather(self.worker.close(), self._previews.close())

    def app(self) -> Starlette:
        actions: list[Callable[..., Awaitable[Any]]] = [
            *(self.start, self.draft, self.open, self.save, self.table, self.law),
            *(self.run, self.progress, self.stop, self.figure),
        ]
        routes = [
            Route("/", lambda _: FileResponse(_STATIC / "index.html")),
            Mount("/static", StaticFiles(directory=_STATIC)),
            Route("/api/upload", self._upload, methods=["POST"]),
            *(Route(f"/api/{each.__name__}", _as_json(each), methods=["POST"]) for each in actions),
            Route("/chapter/{key}", self._chapter),
            Route("/download/{name}", self._download),
        ]
        handlers = dict.fromkeys((NdtstatsError, NeedsConsentError, OSError), _refusal)
        return Starlette(routes=routes, exception_handlers=handlers)

    def _state(self) -> dict[str, Any]:
        return {**asdict(self.workspace.work), **self.workspace.listing()}

    async def start(self) -> dict[str, Any]:
        titles = {
            each.stem: each.read_text("utf-8").partition("\n")[0].lstrip("# ")
            for each in sorted(EXAMPLES.glob("*.toml"))
        }
        return {
            "schema": {key: asdict(option) for key, option in Study.options().items()},
            "examples": titles,
            "folder": str(self.workspace.folder),
            "uploadLimit": MAX_UPLOAD_BYTES,
            "version": __version__,
            "running": self._job and not self._job[1].done() and json.loads(self._job[0])[0],
            "work": self._state(),
        }

    async def draft(self, study: dict[str, Any]) -> None:
        self.workspace.keep(replace(self.workspace.work, study=dict(study), changed=True))

    async def open(self, file: str = "", example: str = "") -> dict[str, Any]:
        if file:
            self.workspace.open(file)
        elif example:
            self.workspace.open_example(example)
        else:
            self.workspace.keep(Work())
        return self._state()

    async def save(self, name: str, ticket: str = "") -> dict[str, Any]:
        self.workspace.save(name, ticket)
        return self._state()

    async def table(self, section: str, source: dict[str, Any], row: int = 0) -> Any:
        self.workspace.confine({"pod": source})
        base = self.workspace.base
        return await self._previews.call(
            "table", section=section, source=source, folder=base, row=row
        )

    async def law(self, law: dict[str, Any] | None = None) -> Any:
        """One law's picture; or, with none given, the ways to state each law."""
        self.workspace.confine({"parameters": {"law": law}})
        return await self._previews.call("law", law=law, folder=self.workspace.base)

    async def run(self, study: dict[str, Any], shown: list[str], ticket: str = "") -> Any:
        """A page that was reloaded asks for the same work, and joins it."""
        self.workspace.clear_to_run(study, ticket)
        key = json.dumps([study, shown, self.workspace.work.base])
        if self._job is None or self._job[0] != key or self._job[1].done():
            work = self.worker.call("run", study=study, shown=shown, folder=self.workspace.base)
            self._job = key, asyncio.create_task(work)
        return await asyncio.shield(self._job[1])

    async def progress(self) -> Any:
        return self.worker.progress

    async def stop(self) -> None:
        self.worker.stop()

    async def figure(self, key: str) -> Any:
        return await self.worker.call("figure", key=key)

    async def _upload(self, request: Request) -> Response:
        name, content = request.query_params.get("name", ""), await _body(request)
        if not name.lower().endswith(".toml"):
            return JSONResponse({"file": self.workspace.add_data(name, content), **self._state()})
        brought = dict(zip(*map(request.query_params.getlist, ("with", "as")), strict=False))
        self.workspace.open_upload(name, content, brought)
        return JSONResponse(self._state())

    async def _chapter(self, request: Request) -> Response:
        page = await self.worker.call("chapter", key=request.path_params["key"])
        return HTMLResponse(page, headers={"Content-Security-Policy": _REPORT_POLICY})

    async def _download(self, request: Request) -> Response:
        if (name := request.path_params["name"]) not in _DOWNLOADS:
            return Response(status_code=404)
        self.workspace.own.mkdir(exist_ok=True)
        title = self.workspace.work.name
        content = await self.worker.call(
            "written", name=name, title=title, folder=self.workspace.own
        )
        headers = {"Content-Security-Policy": _REPORT_POLICY}
        if "shown" in request.query_params and name == "report.html":
            return HTMLResponse(content, headers=headers)
        headers["Content-Disposition"] = f'attachment; filename="{name}"'
        return Response(content, headers=headers, media_type="application/octet-stream")


async def _body(request: Request) -> bytes:
    content = bytearray()
    async for chunk in request.stream():
        content += chunk
        if len(content) > MAX_UPLOAD_BYTES:
            raise InputError(
                f"The app takes files of up to {MAX_UPLOAD_BYTES // 10**6} MB. Copy a larger one "
                "into its folder, and choose it there."
            )
    return bytes(content)


def _as_json(action: Callable[..., Awaitable[Any]]) -> Callable[[Request], Awaitable[Response]]:
    async def answer(request: Request) -> Response:
        body = await _body(request)
        try:
            return JSONResponse(await action(**json.loads(body or "{}")))
        except (TypeError, ValueError, AttributeError, RecursionError) as error:
            if isinstance(error, NdtstatsError):
                raise
            raise InputError(f"The request cannot be read ({error}). Reload the page.") from None

    return answer


def _refusal(_: Request, error: Exception) -> Response:
    if isinstance(error, NeedsConsentError):
        return JSONResponse({"consent": vars(error)}, 409)
    keys = getattr(error, "keys", {})
    fault = {
        "error": explain(error),
        "stopped": isinstance(error, StoppedError),
        "cell": getattr(error, "cell", None),
        "keys": [{"path": path, "text": text} for path, text in keys.items()],
    }
    return JSONResponse(fault, 422)
