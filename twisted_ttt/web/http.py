"""One HTTP request at a time through twisted.web, with no socket in sight.

The session owns the connection and its limits. It cuts the stream into request
heads, which are whole requests here, since no route takes a body.
"""

import re
from collections.abc import Iterable
from http import HTTPStatus
from typing import Any, Final, NamedTuple

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IAddress
from twisted.logger import Logger
from twisted.python.failure import Failure
from twisted.web import http, server

from twisted_ttt.web import to_json
from twisted_ttt.web.errors import WebError

MAX_HEAD_BYTES: Final = 16 * 1024
#: A bare LF is no line end in HTTP, but whoever sends one deserves an answer.
END_OF_HEAD: Final = re.compile(rb"\n\r?\n")
JSON: Final = "application/json"

_HEADERS: Final = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
        " connect-src 'self'; base-uri 'none'; form-action 'none';"
        " frame-ancestors 'none'; require-trusted-types-for 'script'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cache-Control": "no-cache",
}
_DECLARES_BODY: Final = re.compile(
    rb"\r\n(transfer-encoding:|content-length:(?![ \t]*0\r\n[^ \t]))", re.I
)

_log = Logger()


class Response(NamedTuple):
    data: bytes
    keep_alive: bool
    error: WebError | None


class Request(server.Request):
    """Knows how to answer in JSON, and shows nobody a traceback."""

    error: WebError | None = None

    def process(self) -> None:
        for name, value in _HEADERS.items():
            self.setHeader(name, value)
        super().process()

    def send_json(self, document: to_json.JsonObject) -> None:
        body = to_json.encode(document).encode() + b"\n"
        self.setHeader("Content-Type", JSON)
        self.setHeader("Content-Length", str(len(body)))
        self.write(body)
        self.finish()

    def processingFailed(self, reason: Failure) -> Any:
        if isinstance(reason.value, WebError):
            self.error = reason.value
        else:
            _log.failure("Failed to answer {uri!r}", reason, uri=self.uri)
            self.error = WebError(
                "internal_error",
                "the server made an error",
                HTTPStatus.INTERNAL_SERVER_ERROR,
            )
        self.setResponseCode(self.error.status)
        self.send_json({"error": self.error.as_json})


async def respond(site: server.Site, head: bytes, peer: IAddress) -> Response:
    """Answer a request, or raise `WebError` if the connection must end on it."""
    method, _, rest = head.partition(b" ")
    if not head.endswith(b"\r\n\r\n") or b" HTTP/" not in rest:
        raise _malformed()
    if method not in (b"GET", b"HEAD"):
        message = "only GET and HEAD are served"
        raise WebError("bad_method", message, HTTPStatus.METHOD_NOT_ALLOWED)
    if rest.startswith(b"*"):
        # Twisted would answer this itself, with an empty 405.
        raise _malformed()
    if _DECLARES_BODY.search(head):
        message = "no route takes a body"
        raise WebError("has_body", message, HTTPStatus.REQUEST_ENTITY_TOO_LARGE)
    channel, paper = _Channel(site), _Paper(peer)
    channel.makeConnection(paper)
    # HEAD is GET less the body. Left to Twisted, each one would log a warning.
    channel.dataReceived(b"GET " + rest)
    if paper.disconnecting:
        raise _malformed()
    request = await channel.done
    data = b"".join(paper.written)
    if method == b"HEAD":
        data = data[: data.index(b"\r\n\r\n") + 4]
    return Response(data, bool(channel.persistent), request.error)


def last_response(error: WebError) -> bytes:
    """The refusal of a request that never reached a route."""
    body = to_json.encode({"error": error.as_json}) + "\n"
    headers = {**_HEADERS, "Content-Type": JSON, "Content-Length": str(len(body))}
    if error.status is HTTPStatus.METHOD_NOT_ALLOWED:
        headers["Allow"] = "GET, HEAD"
    elif error.status is HTTPStatus.UPGRADE_REQUIRED:
        headers |= {"Upgrade": "websocket", "Sec-WebSocket-Version": "13"}
    lines = [
        f"HTTP/1.1 {error.status.value} {error.status.phrase}",
        *(f"{name}: {value}" for name, value in headers.items()),
        "Connection: close",
    ]
    return "\r\n".join([*lines, "", body]).encode()


def _malformed() -> WebError:
    return WebError("bad_request", "that is not an HTTP/1 request")


class _Channel(http.HTTPChannel):
    """It has no factory, and so no access log and no timers."""

    requestFactory = Request

    def __init__(self, site: server.Site) -> None:
        super().__init__()
        self.site = site
        self.done: Deferred[Request] = Deferred()

    def requestDone(self, request: Request) -> None:
        self.done.callback(request)


class _Paper:
    """As much of a transport as a channel needs in order to write a response."""

    def __init__(self, peer: IAddress) -> None:
        self.written: list[bytes] = []
        self.disconnecting = False
        self._peer = peer

    def write(self, data: bytes) -> None:
        self.written.append(data)

    def writeSequence(self, data: Iterable[bytes]) -> None:
        self.written += data

    def loseConnection(self) -> None:
        self.disconnecting = True

    def getPeer(self) -> IAddress:
        return self._peer

    def getHost(self) -> None:
        """No route asks."""
