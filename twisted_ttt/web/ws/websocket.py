"""An open WebSocket: pings, closing, and the JSON dialogue that it carries."""

from collections.abc import Callable
from typing import Any, Final, Protocol

from wsproto.frame_protocol import CloseReason

from twisted_ttt.game.events import Event
from twisted_ttt.net.inbox import Pending
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import ClientStatus
from twisted_ttt.net.trace import SILENT
from twisted_ttt.protocols.session import Session
from twisted_ttt.web import to_json
from twisted_ttt.web.ws import frames, tracing
from twisted_ttt.web.ws.frames import WRITER

#: A WebSocket is pinged this often, and dropped if it is silent until the next.
PING_SECONDS: Final = 20

_CLOSE_CODES: Final = {
    Dismissal.SHUTTING_DOWN: CloseReason.GOING_AWAY,
    Dismissal.INTERNAL_ERROR: CloseReason.INTERNAL_ERROR,
}


class AnyDialogue(Protocol):
    """What a WebSocket carries: the game's dialogue, or a lab's."""

    @property
    def busy(self) -> bool:
        """Whether the client is not idle, though it is at no table."""

    def status(self) -> ClientStatus: ...

    def heard(self, answer: Pending, /) -> Pending: ...

    def tell(self, event: Event, /) -> None: ...

    def greet(self) -> None: ...

    def handle(self, message: bytes, /) -> Pending: ...

    def leave_seat(self) -> None: ...

    def depart(self) -> None: ...


NewDialogue = Callable[["WebSocket"], AnyDialogue]


class WebSocket:
    """A connection after its handshake, as its dialogue uses it."""

    def __init__(self, session: Session[Any], new_dialogue: NewDialogue) -> None:
        self.peer = session.peer
        self.seating = session.seating
        self.dialogue = new_dialogue(self)
        self._session = session
        self._pings = session.context.timers[PING_SECONDS]
        self._awaiting_pong = False
        self._pings.start(self._ping)

    def handle(self, incoming: frames.Incoming) -> Pending:
        self._awaiting_pong = False
        return self.dialogue.heard(self._answer(incoming))

    def _answer(self, incoming: frames.Incoming) -> Pending:
        match incoming:
            case frames.Text(data):
                return self.dialogue.handle(data)
            case frames.Ping(payload):
                self._write(WRITER.pong(payload))
            case frames.Close(code):
                # A page that reloads says "going away", and keeps its seat.
                if code == CloseReason.NORMAL_CLOSURE:
                    self.dialogue.leave_seat()
                self._close(code)
            case frames.Violation(code, label, reason):
                self.peer.refused(label, reason)
                self._close(code, reason)
        return None

    def say_dismissed(self, why: Dismissal) -> None:
        if why in (Dismissal.KICKED, Dismissal.BANNED):
            # A page would reconnect by itself, and take its seat again.
            self.dialogue.leave_seat()
        code = _CLOSE_CODES.get(why, CloseReason.POLICY_VIOLATION)
        self._write(WRITER.close(code, why.value))

    def stop(self) -> None:
        self._pings.cancel(self._ping)
        self.dialogue.depart()

    def send_json(self, document: to_json.JsonObject) -> None:
        if self.peer.trace is not SILENT:
            # Masking costs a second encoding.
            self.peer.trace.sent(tracing.document(document))
        self._write(WRITER.send_data(to_json.encode(document)))

    def send_text(self, text: str) -> None:
        """Send what is encoded already, and holds no secret."""
        self.peer.trace.sent(text.encode())
        self._write(WRITER.send_data(text))

    def _ping(self) -> None:
        if self._awaiting_pong:
            self.peer.refused("no_pong", "a ping went unanswered")
            self._close(CloseReason.POLICY_VIOLATION, "no pong")
        else:
            self._awaiting_pong = True
            self._pings.start(self._ping)
            self.send_ping()

    def send_ping(self) -> None:
        self._write(WRITER.ping())

    def _close(self, code: int, reason: str | None = None) -> None:
        self._write(WRITER.close(code, reason))
        self._session.close()

    def _write(self, data: bytes | bytearray) -> None:
        self._session.transport.write_untraced(bytes(data))
