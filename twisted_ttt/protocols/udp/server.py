"""Games against the AI over datagrams, which may be lost or come twice."""

from __future__ import annotations

from collections import OrderedDict
from typing import Any, Final

from twisted.internet.protocol import DatagramProtocol

from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.game.events import (
    Ended,
    Event,
    Moved,
    Player,
    Refused,
    Seat,
    Seated,
)
from twisted_ttt.game.lobby import Unavailable
from twisted_ttt.net.addresses import host_and_port, origin_of_host
from twisted_ttt.net.framing import without_password
from twisted_ttt.net.trace import SILENT, Trace
from twisted_ttt.protocols.refusals import EXPLANATIONS
from twisted_ttt.protocols.udp import wire
from twisted_ttt.service.context import Context

NAME: Final = "udp"
#: How long a result is kept, in case it was lost: longer than a client's ten tries.
RESULT_SECONDS: Final = 15

_RESULTS: Final = {
    Mark.X: wire.Status.CLIENT_WON,
    Mark.O: wire.Status.CLIENT_LOST,
    None: wire.Status.DRAWN,
}

Address = tuple[Any, ...]


class UdpServer(DatagramProtocol):
    """At most one reply for a request, and never one unasked."""

    noisy = False

    def __init__(self, context: Context) -> None:
        self.context = context
        self.games: dict[Address, _Game] = {}
        self.results: OrderedDict[Address, _Result] = OrderedDict()
        self._result_timers = context.timers[RESULT_SECONDS]

    def datagramReceived(self, datagram: bytes, addr: Address) -> None:
        trace = self._trace(addr)
        trace.received(without_password(datagram))
        reply = self._answer(datagram.strip(), addr)
        if reply is not None:
            trace.sent(reply)
            assert self.transport is not None
            self.transport.write(reply, addr)

    def stopProtocol(self) -> None:
        for result in list(self.results.values()):
            result.forget()

    def refused(self, address: Address, label: str, explanation: str) -> None:
        self.context.network.refusals[NAME, label] += 1
        self._trace(address).refused(explanation)

    def note_repeat(self, address: Address) -> None:
        self._trace(address).note(
            "repeated its last request, which gets the same reply"
        )

    def _answer(self, request: bytes, address: Address) -> bytes | None:
        if request not in wire.REQUESTS:
            self.refused(address, "bad_request", "A request is s, or one digit 0-8.")
            return None
        game = self.games.get(address)
        if game is None:
            if (result := self.results.get(address)) is not None:
                if request == result.request:
                    self.note_repeat(address)
                    return result.reply
                result.forget()
            game = self._begin(request, address)
            if game is None:
                return None
        reply = game.answer(request)
        if game.seat is None:
            self._remember(_Result(self, address, request, reply))
        return reply

    def _begin(self, request: bytes, address: Address) -> _Game | None:
        context = self.context
        origin = origin_of_host(address[0])
        if (why := context.network.udp_gate.enter(NAME, origin)) is not None:
            self.refused(address, why.label, why.value)
            return None
        game = self.games[address] = _Game(self, address, origin)
        first = Mark.O if request == wire.SERVER_FIRST else Mark.X
        player = Player(context.guest_name(), NAME)
        try:
            context.lobby.play_ai(player, game, context.settings.rules.ai, first=first)
        except Unavailable as error:
            self.refused(address, "unavailable", str(error))
            game.forget()
            return None
        return game

    def _remember(self, result: _Result) -> None:
        if len(self.results) >= self.context.settings.limits.connections:
            self.results[next(iter(self.results))].forget()
        self.results[result.address] = result
        self._result_timers.start(result.forget)

    def _trace(self, address: Address) -> Trace:
        tracer = self.context.network.tracer
        return tracer(f"{NAME} {host_and_port(*address[:2])}") if tracer else SILENT


class _Game:
    """A participant that only keeps the board, for the next reply.

    The AI answers within the client's move, so a reply needs no waiting.
    """

    def __init__(self, server: UdpServer, address: Address, origin: str) -> None:
        self.seat: Seat | None = None
        self._server = server
        self._address = address
        self._origin = origin
        self._status = wire.Status.PLAY_ON
        self._board = EMPTY
        self._last_request: bytes | None = None
        settings = server.context.settings
        # Nothing tells us that a UDP client has gone, so something must expire.
        self._silence = (
            None
            if settings.rules.turn_timeout
            else server.context.timers[settings.limits.unseated_seconds]
        )

    def answer(self, request: bytes) -> bytes:
        assert self.seat is not None
        if self._silence is not None:
            self._silence.start(self._abandon)
        if request != self._last_request:
            square = wire.REQUESTS[request]
            if square is not None:
                self.seat.move(square)
            elif self._last_request is not None:
                self._server.refused(self._address, "late_s", "s only starts a game.")
            self._last_request = request
        else:
            self._server.note_repeat(self._address)
        return wire.Reply(self._status, self._board).encode()

    def event_received(self, event: Event) -> None:
        match event:
            case Moved():
                self._board = event.board
            case Seated():
                self.seat = event.seat
            case Ended():
                self._status = _RESULTS[event.winner]
                self.forget()
            case Refused():
                reason = event.reason
                self._server.refused(self._address, reason, EXPLANATIONS[reason])

    def forget(self) -> None:
        self.seat = None
        del self._server.games[self._address]
        self._server.context.network.udp_gate.leave(NAME, self._origin)
        if self._silence is not None:
            self._silence.cancel(self._abandon)

    def _abandon(self) -> None:
        assert self.seat is not None
        self.seat.leave()
        self.forget()


class _Result:
    __slots__ = ("_server", "address", "reply", "request")

    def __init__(
        self, server: UdpServer, address: Address, request: bytes, reply: bytes
    ) -> None:
        self._server = server
        self.address = address
        self.request = request
        self.reply = reply

    def forget(self) -> None:
        del self._server.results[self.address]
        self._server.context.timers[RESULT_SECONDS].cancel(self.forget)
