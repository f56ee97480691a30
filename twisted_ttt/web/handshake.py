"""The WebSocket handshake, on wsproto. No I/O."""

from http import HTTPStatus

from wsproto import ConnectionType, WSConnection, events
from wsproto.utilities import RemoteProtocolError

from twisted_ttt.web.errors import WebError
from twisted_ttt.web.http import Request
from twisted_ttt.web.ws.frames import SUBPROTOCOL


def is_asked(request: Request) -> bool:
    return request.path == ["ws"] and request.method == "GET"


def accept(request: Request) -> bytes:
    """The response that opens a WebSocket, or else a `WebError`."""
    handshake = WSConnection(ConnectionType.SERVER)
    try:
        handshake.receive_data(request.head)
        asked = next(handshake.events(), None)
    except (RemoteProtocolError, UnicodeError):
        asked = None
    if not isinstance(asked, events.Request):
        message = "this route takes a WebSocket handshake"
        raise WebError("not_websocket", message, HTTPStatus.UPGRADE_REQUIRED)
    if not _same_origin(request):
        message = "a page from another origin cannot connect"
        raise WebError("foreign_origin", message, HTTPStatus.FORBIDDEN)
    if asked.subprotocols and SUBPROTOCOL not in asked.subprotocols:
        raise WebError("bad_version", f"the only subprotocol is {SUBPROTOCOL}")
    chosen = SUBPROTOCOL if asked.subprotocols else None
    return handshake.send(events.AcceptConnection(subprotocol=chosen))


def _same_origin(request: Request) -> bool:
    """Browsers always name the page's origin. Programs name none, and may come."""
    hosts = {each.partition("://")[2].lower() for each in request.header("Origin")}
    return hosts <= {each.lower() for each in request.header("Host")}
