"""The base of every stream protocol's server side."""

from collections.abc import Awaitable, Callable
from typing import Any, ClassVar, TypeVar, cast

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import ITransport
from twisted.internet.protocol import Protocol
from twisted.logger import Logger

from twisted_ttt.game.events import Ended, Event, Seat, Seated, Watching
from twisted_ttt.game.lobby import Unavailable
from twisted_ttt.net.connection import Connection, ConnectionFactory
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.service.game_service import GameService

T = TypeVar("T")

#: What handling a message gives: something to wait for, if it is not done yet.
Pending = Awaitable[None] | None

_log = Logger()


class Session(Protocol):
    """One client's dialogue: messages become commands, and events become messages.

    A subclass finds messages in `dataReceived` and passes each to `received`. It
    answers them in `handle`, which is called strictly in order, and it puts the
    table's events into its own words in `tell`.
    """

    name: ClassVar[str]
    #: Whether messages leave ``--gap`` apart.
    spaced: ClassVar[bool] = False
    #: Whether newcomers are let in while the server drains.
    admitted_while_draining: ClassVar[bool] = False

    connection: Connection

    def __init__(self, service: GameService) -> None:
        self.service = service
        self.seat: Seat | None = None
        self.closing = False
        self._unseated = service.timers[service.settings.limits.unseated_seconds]
        self._backlog: list[tuple[Callable[[Any], Pending], Any]] | None = None

    # For subclasses to fill in.

    def start(self) -> None:
        """The client is admitted."""

    def handle(self, message: bytes) -> Pending:
        raise NotImplementedError

    def tell(self, event: Event) -> None:
        raise NotImplementedError

    def say_farewell(self, reason: str) -> None:
        """Tell the client why it is sent away, if the protocol has words for that."""

    @property
    def partial_message(self) -> bytes:
        """The start of a message that is waiting for its rest."""
        return b""

    @property
    def line_end(self) -> bytes:
        """What `write_message` puts after a message, so that the trace shows it."""
        return b""

    def read_ended(self) -> None:
        """All of one read has been through `dataReceived`."""

    def flush_input(self) -> None:
        """The client has sent all that it will: make what you can of the rest."""

    def cancel_timers(self) -> None:
        """Called once the dialogue is over."""

    def trace_received(self, message: bytes) -> None:
        assert self.connection.trace is not None
        self.connection.trace.received(message)

    # For subclasses to use.

    def received(self, message: bytes) -> None:
        self.connection.messages_in_slice += 1
        if self.connection.trace is not None and not self.closing:
            self.trace_received(message)
        self.in_order(self.handle, message)

    def in_order(self, step: Callable[[T], Pending], argument: T) -> None:
        """Take a step now, or after those that are still waiting for something."""
        if self.closing:
            return
        if self._backlog is not None:
            self._backlog.append((step, argument))
        elif (pending := step(argument)) is not None:
            self._backlog = []
            Deferred.fromCoroutine(self._work_off(pending, self._backlog))

    def send(self, message: bytes) -> None:
        if self.closing:
            return
        if self.connection.trace is not None:
            self.connection.trace.sent(message + self.line_end)
        self.write_message(message)

    def write_message(self, message: bytes) -> None:
        self.connection.outbox.write(message)

    def refused(self, label: str, explanation: str) -> None:
        """Count a refusal under a fixed ``label``, and explain it in the trace."""
        self.service.network.refusals[self.name, label] += 1
        if self.connection.trace is not None:
            self.connection.trace.refused(explanation)

    def note(self, explanation: str) -> None:
        """Explain in the trace a silence that may look like a fault."""
        if self.connection.trace is not None:
            self.connection.trace.note(explanation)

    def turn_away(self, error: Unavailable) -> None:
        """The lobby can begin no game, and the client has nothing else to ask for."""
        self.refused("unavailable", str(error))
        self.say_farewell(str(error))
        self.close()

    def still_here(self) -> None:
        """Give a client without a seat its full time again."""
        if self.seat is None and not self.closing:
            self._unseated.start(self._unseated_too_long)

    def leave_table(self) -> None:
        seat, self.seat = self.seat, None
        if seat is not None:
            seat.leave()
            self.still_here()

    def close(self) -> None:
        """Leave the table, and close once all that was sent has gone out."""
        self._finish()
        self.connection.outbox.loseConnection()

    # For the connection.

    @property
    def backlog(self) -> int:
        return len(self._backlog) if self._backlog else 0

    @property
    def mid_frame(self) -> bool:
        return bool(self.partial_message)

    def trace_unfinished(self) -> None:
        if self.connection.trace and self.partial_message and not self.closing:
            self.trace_received(self.partial_message)
            self.note(
                "unanswered: that is not a whole message."
                " Is a length too large, or an ending missing?"
            )

    def attach(self, connection: Connection) -> None:
        self.connection = connection
        self.still_here()
        self.makeConnection(cast(ITransport, connection.outbox))

    def input_ended(self) -> None:
        self.flush_input()
        self.trace_unfinished()
        self.in_order(lambda _: self.close(), None)

    def dismiss(self, why: Dismissal) -> None:
        if self.closing:
            return
        self.refused(why.label, why.value)
        if why in (Dismissal.UNSEATED, Dismissal.UNFINISHED_FRAME):
            self.connection.log_closing(why.value)
        self.say_farewell(why.value)
        self.close()

    def detach(self) -> None:
        self._finish()

    # For the table.

    def event_received(self, event: Event) -> None:
        kind = type(event)
        if kind is Ended:
            self.seat = None
        elif kind is Seated or kind is Watching:
            self._take_seat(cast("Seated | Watching", event).seat)
        if self.closing:
            return
        try:
            self.tell(event)
        except Exception:
            self.dismiss(Dismissal.INTERNAL_ERROR)
            raise
        if kind is Ended:
            self.still_here()

    def _take_seat(self, seat: Seat) -> None:
        if self.closing:
            # The client went while the lobby was at work.
            seat.leave()
            return
        self._unseated.cancel(self._unseated_too_long)
        previous, self.seat = self.seat, seat
        if previous is not None:
            previous.leave()

    async def _work_off(
        self, pending: Pending, backlog: list[tuple[Callable[[Any], Pending], Any]]
    ) -> None:
        try:
            while True:
                if pending is not None:
                    await pending
                if self.closing or not backlog:
                    break
                step, argument = backlog.pop(0)
                pending = step(argument)
        except Exception:
            _log.failure("Failed to answer {peer}", peer=self.connection.label)
            self.dismiss(Dismissal.INTERNAL_ERROR)
        self._backlog = None
        self.connection.feed()

    def _unseated_too_long(self) -> None:
        self.dismiss(Dismissal.UNSEATED)

    def _finish(self) -> None:
        if self.closing:
            return
        self.closing = True
        self._unseated.cancel(self._unseated_too_long)
        self.cancel_timers()
        self.leave_table()


def serving(
    new_session: Callable[[GameService], Session],
) -> Callable[[GameService], ConnectionFactory]:
    """What a `StreamListener` needs in order to serve these sessions."""
    return lambda service: ConnectionFactory(
        service.network, lambda: new_session(service)
    )
