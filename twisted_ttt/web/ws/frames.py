"""The WebSocket handshake and framing, on wsproto. No I/O."""

from collections.abc import Iterator
from http import HTTPStatus
from typing import Final, NamedTuple

from wsproto import ConnectionType, WSConnection, events
from wsproto.frame_protocol import CloseReason, FrameProtocol, Opcode, ParseFailed
from wsproto.utilities import RemoteProtocolError

from twisted_ttt.web.errors import WebError

VERSION: Final = 1
SUBPROTOCOL: Final = f"ttt.v{VERSION}"
MAX_MESSAGE_BYTES: Final = 4096

#: With no extensions and no fragments, writing a frame needs no state.
WRITER: Final = FrameProtocol(client=False, extensions=[])


def is_handshake(head: bytes) -> bool:
    return head.startswith((b"GET /ws ", b"GET /ws?"))


def accept(head: bytes) -> bytes:
    """The response that opens a WebSocket, or else a `WebError`."""
    handshake = WSConnection(ConnectionType.SERVER)
    try:
        handshake.receive_data(head)
        request = next(handshake.events(), None)
    except (RemoteProtocolError, UnicodeError):
        request = None
    if not isinstance(request, events.Request):
        message = "this route takes a WebSocket handshake"
        raise WebError("not_websocket", message, HTTPStatus.UPGRADE_REQUIRED)
    if not _same_origin(request):
        message = "a page from another origin cannot connect"
        raise WebError("foreign_origin", message, HTTPStatus.FORBIDDEN)
    if request.subprotocols and SUBPROTOCOL not in request.subprotocols:
        raise WebError("bad_version", f"the only subprotocol is {SUBPROTOCOL}")
    chosen = SUBPROTOCOL if request.subprotocols else None
    return handshake.send(events.AcceptConnection(subprotocol=chosen))


def _same_origin(request: events.Request) -> bool:
    """Browsers always name the page's origin. Programs name none, and may come."""
    origins = [value for name, value in request.extra_headers if name == b"origin"]
    try:
        hosts = {each.partition(b"://")[2].lower().decode("idna") for each in origins}
    except UnicodeError:
        return False
    return hosts <= {request.host.lower()}


class Text(NamedTuple):
    data: bytes


class Ping(NamedTuple):
    payload: bytes


class Pong(NamedTuple):
    pass


class Close(NamedTuple):
    code: int


class Violation(NamedTuple):
    """The peer broke a rule. ``label`` is for metrics."""

    code: int
    label: str
    reason: str


Incoming = Text | Ping | Pong | Close | Violation


class Reader:
    """Bytes in, whole messages out. Nothing follows a `Close` or a `Violation`."""

    def __init__(self) -> None:
        self._frames: FrameProtocol | None = FrameProtocol(client=False, extensions=[])
        self._message: bytes | None = None

    @property
    def mid_message(self) -> bool:
        return self._message is not None

    def feed(self, data: bytes) -> Iterator[Incoming]:
        if self._frames is None:
            return
        self._frames.receive_bytes(data)
        for incoming in self._parse(self._frames):
            yield incoming
            if isinstance(incoming, (Close, Violation)):
                self._frames = self._message = None
                return

    def _parse(self, frames: FrameProtocol) -> Iterator[Incoming]:
        try:
            for frame in frames.received_frames():
                if isinstance(frame.payload, str):
                    yield from self._add(frame.payload, frame.message_finished)
                elif isinstance(frame.payload, tuple):
                    yield Close(frame.payload[0])
                elif frame.opcode is Opcode.PING:
                    yield Ping(frame.payload)
                elif frame.opcode is Opcode.PONG:
                    yield Pong()
                else:
                    code = CloseReason.UNSUPPORTED_DATA
                    yield Violation(code, "binary_message", "messages are text")
        except ParseFailed as error:
            yield Violation(error.code, "bad_frame", str(error))

    def _add(self, text: str, finished: bool) -> Iterator[Incoming]:
        message = self._message = (self._message or b"") + text.encode()
        if len(message) > MAX_MESSAGE_BYTES:
            reason = f"a message is at most {MAX_MESSAGE_BYTES} bytes"
            yield Violation(CloseReason.MESSAGE_TOO_BIG, "message_too_long", reason)
        elif finished:
            self._message = None
            yield Text(message)
