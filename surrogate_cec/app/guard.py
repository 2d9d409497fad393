"""The checks that every request passes before anything reads it."""

import secrets
from collections.abc import Awaitable, Callable, MutableMapping
from typing import Any

from fastapi import HTTPException, Request
from fastapi.responses import JSONResponse, PlainTextResponse, RedirectResponse, Response

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]

LOOPBACK = "127.0.0.1"
UPLOAD_PATH = "/api/upload"
MAX_UPLOAD_BYTES = 100 * 2**20
MAX_BODY_BYTES = 2**20

_HEADERS = {
    b"content-security-policy": b"default-src 'none'; script-src 'self'; connect-src 'self'; "
    b"style-src 'self' 'unsafe-inline'; img-src data: blob:; frame-src 'self'; "
    b"frame-ancestors 'none'; base-uri 'none'; form-action 'none'",
    b"referrer-policy": b"no-referrer",  # addresses hold the token
    b"x-content-type-options": b"nosniff",
    b"cross-origin-resource-policy": b"same-origin",
    b"cache-control": b"no-store",
}
_NO_TOKEN = "Open the whole address that `surrogate-cec app` printed. It changes with each start."


class Guard:
    """Wraps the app, and refuses other hosts, other origins, and whoever lacks the token.

    The token travels in the address and never in a cookie, which a browser would also hand to
    every other server on this machine.
    """

    def __init__(self, app: Callable[[Message, Receive, Send], Awaitable[None]], port: int) -> None:
        self._app, self._port = app, port
        self._token = secrets.token_urlsafe(24)
        self._ticket: str | None = None

    @property
    def address(self) -> str:
        return f"http://{LOOPBACK}:{self._port}/?token={self._token}"

    def address_for_once(self) -> str:
        """An address to start a browser with: other users can read a program's arguments."""
        self._ticket = secrets.token_urlsafe(24)
        return f"http://{LOOPBACK}:{self._port}/?ticket={self._ticket}"

    async def __call__(self, scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = list((_HEADERS | dict(message["headers"])).items())
            await send(message)

        most = MAX_UPLOAD_BYTES if scope["path"] == UPLOAD_PATH else MAX_BODY_BYTES
        answer = self._answer(Request(scope), most) or self._app
        await answer(scope, _limited(receive, most), send_with_headers)

    def _answer(self, request: Request, most_bytes: int) -> Response | None:
        hosts = [f"{name}:{self._port}" for name in (LOOPBACK, "localhost")]
        if self._port == 80:
            hosts += [LOOPBACK, "localhost"]
        host = request.headers.get("host")
        if host not in hosts:  # another site's name may have been pointed at this machine
            return PlainTextResponse("This app answers only at its own address.", 403)
        if request.headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("This app answers only its own pages.", 403)
        if self._ticket and _same(request.query_params.get("ticket", ""), self._ticket):
            self._ticket = None
            return RedirectResponse(f"/?token={self._token}", 303)
        if not _same(request.query_params.get("token", ""), self._token):
            return PlainTextResponse(_NO_TOKEN, 403)
        length = request.headers.get("content-length", "")
        if length.isdecimal() and int(length) > most_bytes:
            return JSONResponse({"detail": _too_large(most_bytes)}, 413)
        return None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode(errors="replace"), secret.encode())


def _too_large(most_bytes: int) -> str:
    return f"This is too large: the app takes up to {most_bytes >> 20} MiB."


def _limited(receive: Receive, most_bytes: int) -> Receive:
    """A body need not state its length."""
    count = 0

    async def counting() -> Message:
        nonlocal count
        message = await receive()
        count += len(message.get("body", b""))
        if count > most_bytes:
            raise HTTPException(413, _too_large(most_bytes))
        return message

    return counting
