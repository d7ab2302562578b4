"""Lets in only the browser that was given the printed address. A study can run code."""

import secrets

from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

HOST = "127.0.0.1"
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; base-uri 'none'; "
    "form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    """Wraps the whole app, so that no route can be left open."""

    def __init__(self, app: ASGIApp, *, port: int, token: str) -> None:
        self._app, self._token = app, token
        self._host = f"{HOST}:{port}"
        # Browsers share cookies between ports, and two apps may run at once.
        self._cookie = f"ndtstats-{port}"

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return
        request = Request(scope)
        refusal = self._refusal(request)

        async def send_marked(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
                if not refusal and "token" in request.query_params:
                    cookie = f"{self._cookie}={self._token}; HttpOnly; SameSite=Strict; Path=/"
                    headers.append("Set-Cookie", cookie)
            await send(message)

        answer = PlainTextResponse(refusal, 403) if refusal else self._app
        await answer(scope, receive, send_marked)

    def _refusal(self, request: Request) -> str | None:
        ours, headers = f"http://{self._host}", request.headers
        in_address = request.query_params.get("token")
        offered = request.cookies.get(self._cookie, "") if in_address is None else in_address
        if headers.getlist("host") != [self._host] or not secrets.compare_digest(
            offered.encode(errors="replace"), self._token.encode()
        ):
            return "Open the whole address that `ndtstats app` printed."
        reads_only = request.method in ("GET", "HEAD")
        # A page on another port of this machine gets the cookie sent, and may state no Origin.
        sent_by_another = headers.get("sec-fetch-site", "none") not in ("none", "same-origin")
        if headers.get("origin", ours if reads_only else "") != ours or (
            sent_by_another and in_address is None
        ):
            return "Only the app's own page may ask this."
        return None
