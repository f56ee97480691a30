"""One connection to the web port: HTTP requests, and then perhaps a WebSocket.

It is a `Session` like any other, which puts the whole port under the same limits.
"""

from http import HTTPStatus
from typing import Final

from twisted.web.server import Site
from wsproto.frame_protocol import CloseReason

from twisted_ttt.net.connection import ConnectionFactory
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.protocols.session import Pending, Session
from twisted_ttt.service.game_service import GameService
from twisted_ttt.web import http, to_json
from twisted_ttt.web.errors import WebError
from twisted_ttt.web.site import build_site
from twisted_ttt.web.to_json import JsonObject
from twisted_ttt.web.ws import frames, tracing
from twisted_ttt.web.ws.dialogue import Dialogue
from twisted_ttt.web.ws.frames import WRITER
from twisted_ttt.web.ws.identity import PROTOCOL
from twisted_ttt.web.ws.live_lobby import LiveLobby
from twisted_ttt.web.ws.seats import HeldSeats

#: From connecting, or from the last response, to the end of the next request.
REQUEST_SECONDS: Final = 30
#: A request counts as so many messages against the rate, as it is more work.
REQUEST_WEIGHT: Final = 5
#: A WebSocket is pinged this often, and dropped if it is silent until the next.
PING_SECONDS: Final = 20

_STATUSES: Final = {
    Dismissal.ADDRESS_FULL: HTTPStatus.TOO_MANY_REQUESTS,
    Dismissal.UNFINISHED_FRAME: HTTPStatus.REQUEST_TIMEOUT,
    Dismissal.MESSAGE_TOO_LONG: HTTPStatus.REQUEST_HEADER_FIELDS_TOO_LARGE,
    Dismissal.INTERNAL_ERROR: HTTPStatus.INTERNAL_SERVER_ERROR,
}
_CLOSE_CODES: Final = {
    Dismissal.SHUTTING_DOWN: CloseReason.GOING_AWAY,
    Dismissal.INTERNAL_ERROR: CloseReason.INTERNAL_ERROR,
}


class WebSession(Session):
    name = PROTOCOL
    # For health checks, and for players who come back to finish their game.
    admitted_while_draining = True

    def __init__(
        self, service: GameService, site: Site, held_seats: HeldSeats, live: LiveLobby
    ) -> None:
        super().__init__(service)
        self._site = site
        self._held_seats = held_seats
        self._live = live
        self._head = bytearray()
        #: Set as soon as a handshake is read; ``_dialogue`` once it is answered.
        self._reader: frames.Reader | None = None
        self._dialogue: Dialogue | None = None
        self._awaiting_pong = False

    def start(self) -> None:
        self._await_request()

    def dataReceived(self, data: bytes) -> None:
        if self._reader is None:
            data = self._read_heads(data)
        if self._reader is not None:
            for incoming in self._reader.feed(data):
                self._frame_received(incoming)

    @property
    def mid_frame(self) -> bool:
        return self._reader.mid_message if self._reader else bool(self._head)

    def handle(self, message: bytes) -> Pending:
        if self._dialogue is not None:
            return self._dialogue.handle(message)
        return self._answer_request(message)

    def trace_received(self, message: bytes) -> None:
        assert self.connection.trace is not None
        if self._reader is None:
            self.connection.trace.received(tracing.first_line(message))
        else:
            self.connection.trace.received(tracing.request(message), masked=True)

    def dismiss(self, why: Dismissal) -> None:
        if why is Dismissal.UNSEATED and self._dialogue and self._dialogue.at_table:
            self.still_here()
        else:
            super().dismiss(why)

    def say_farewell(self, reason: str) -> None:
        why = Dismissal(reason)
        if self._dialogue is not None:
            code = _CLOSE_CODES.get(why, CloseReason.POLICY_VIOLATION)
            self._write(WRITER.close(code, reason))
        else:
            status = _STATUSES.get(why, HTTPStatus.SERVICE_UNAVAILABLE)
            self._send_response(http.last_response(WebError(why.label, reason, status)))

    def cancel_timers(self) -> None:
        self.service.timers[REQUEST_SECONDS].cancel(self._request_overdue)
        self.service.timers[PING_SECONDS].cancel(self._ping)
        if self._dialogue is not None:
            self._dialogue.depart()

    # HTTP.

    def _read_heads(self, data: bytes) -> bytes:
        """Return what follows a handshake."""
        searched = max(0, len(self._head) - 2)
        self._head += data if self._head else data.lstrip(b"\r\n")
        while end := http.END_OF_HEAD.search(self._head, searched, http.MAX_HEAD_BYTES):
            head, rest = bytes(self._head[: end.end()]), self._head[end.end() :]
            self._head, searched = rest.lstrip(b"\r\n"), 0
            self.connection.messages_in_slice += REQUEST_WEIGHT - 1
            self.received(head)
            if frames.is_handshake(head):
                self._reader = frames.Reader()
                return bytes(rest)
        if len(self._head) >= http.MAX_HEAD_BYTES:
            self._head.clear()
            self.in_order(self.dismiss, Dismissal.MESSAGE_TOO_LONG)
        return b""

    async def _answer_request(self, head: bytes) -> None:
        self.service.timers[REQUEST_SECONDS].cancel(self._request_overdue)
        self.still_here()
        try:
            if frames.is_handshake(head):
                self._open_websocket(frames.accept(head))
                return
            response = await http.respond(self._site, head, self.connection.peer)
        except WebError as error:
            response = http.Response(http.last_response(error), False, error)
        if response.error is not None:
            self.refused(response.error.code, str(response.error))
        self._send_response(response.data)
        if response.keep_alive:
            self._await_request()
        else:
            self.close()

    def _send_response(self, data: bytes) -> None:
        if self.connection.trace is not None:
            self.connection.trace.sent(tracing.first_line(data))
        self._write(data)

    def _await_request(self) -> None:
        if not self.closing:
            self.service.timers[REQUEST_SECONDS].start(self._request_overdue)

    def _request_overdue(self) -> None:
        if self._head:
            self.dismiss(Dismissal.UNFINISHED_FRAME)
        else:
            self.close()

    # WebSocket.

    def send_json(self, document: JsonObject) -> None:
        if self.connection.trace is not None:
            self.connection.trace.sent(tracing.document(document))
        self._write(WRITER.send_data(to_json.encode(document)))

    def send_text(self, text: str) -> None:
        """Send what is encoded already, and holds no secret."""
        if self.connection.trace is not None:
            self.connection.trace.sent(text.encode())
        self._write(WRITER.send_data(text))

    def _open_websocket(self, response: bytes) -> None:
        self._dialogue = Dialogue(
            self.service, self._held_seats, self._live, self, self.connection.origin
        )
        self.service.timers[PING_SECONDS].start(self._ping)
        self._send_response(response)
        self._dialogue.greet()

    def _frame_received(self, incoming: frames.Incoming) -> None:
        self._awaiting_pong = False
        if isinstance(incoming, frames.Text):
            self.received(incoming.data)
        else:
            self.connection.messages_in_slice += 1
            self.in_order(self._handle_control, incoming)

    def _handle_control(self, incoming: frames.Incoming) -> None:
        assert self._dialogue is not None
        match incoming:
            case frames.Ping(payload):
                self._write(WRITER.pong(payload))
            case frames.Close(code):
                # A page that reloads says "going away", and keeps its seat.
                if code == CloseReason.NORMAL_CLOSURE:
                    self._dialogue.leave_seat()
                self._write(WRITER.close(code))
                self.close()
            case frames.Violation(code, label, reason):
                self.refused(label, reason)
                self._write(WRITER.close(code, reason))
                self.close()

    def _ping(self) -> None:
        if self._awaiting_pong:
            self.refused("no_pong", "a ping went unanswered")
            self._write(WRITER.close(CloseReason.POLICY_VIOLATION, "no pong"))
            self.close()
        else:
            self._awaiting_pong = True
            self.service.timers[PING_SECONDS].start(self._ping)
            self._write(WRITER.ping())

    def _write(self, data: bytes | bytearray) -> None:
        self.write_message(bytes(data))


def build_factory(service: GameService) -> ConnectionFactory:
    site, held_seats, live = build_site(service), HeldSeats(service), LiveLobby(service)
    return ConnectionFactory(
        service.network, lambda: WebSession(service, site, held_seats, live)
    )
