"""The UDP protocol's client, for datagrams that are lost, repeated or late."""

import socket
from collections.abc import Callable
from ipaddress import ip_address
from typing import Any, Final

from twisted.internet.abstract import isIPAddress, isIPv6Address
from twisted.internet.interfaces import IDelayedCall, IReactorTime
from twisted.internet.protocol import DatagramProtocol
from twisted.internet.threads import deferToThreadPool

from twisted_ttt.clients.base import GameClient, Notation, SeatRequest, Tls
from twisted_ttt.clients.dialects import Dialect
from twisted_ttt.clients.events import (
    ClientEvent,
    Disconnected,
    GameBegan,
    GameEnded,
    Outcome,
)
from twisted_ttt.game.board import EMPTY, FREE, Board, Mark
from twisted_ttt.protocols.udp import wire

RETRY_SECONDS: Final = 1
MAX_TRIES: Final = 10

_NOT_LISTENING: Final = "nothing is listening on the server's port"
_OUTCOMES: Final = {
    wire.ReplyStatus.CLIENT_WON: Outcome.WON,
    wire.ReplyStatus.CLIENT_LOST: Outcome.LOST,
    wire.ReplyStatus.DRAWN: Outcome.DRAWN,
}


class UdpClient(GameClient, DatagramProtocol):
    """A UDP client, which repeats each request until it is answered.

    Nothing is numbered, so a reply is known by the board that it carries.
    """

    dialect = Dialect("udp")
    notation = Notation.SQUARE
    chooses_who_starts = True
    noisy = False

    def __init__(
        self, clock: IReactorTime, report: Callable[[ClientEvent], None]
    ) -> None:
        super().__init__(clock, report)
        self.mark = Mark.X
        self._request = b""
        #: The board with our unanswered move on it.
        self._expected = EMPTY
        self._tries = 0
        self._retry: IDelayedCall | None = None
        self._saw_other_game = False

    async def connect(
        self, reactor: Any, host: str, port: int, tls: Tls = None
    ) -> None:
        if not isIPAddress(host) and not isIPv6Address(host):
            host = await deferToThreadPool(
                reactor, reactor.getThreadPool(), _resolve, host
            )
        anywhere = "::" if ":" in host else ""
        interface = host if ip_address(host).is_loopback else anywhere
        listening = reactor.listenUDP(0, self, interface=interface)
        try:
            listening.connect(host, port)
        except OSError:
            self.close()
            raise

    def enter(self, seat_request: SeatRequest) -> None:
        self.playing = True
        if seat_request.moves_first:
            self.report(GameBegan())
            self.ask_for_move()
        else:
            self._ask(wire.SERVER_FIRST, EMPTY)

    def send_move(self, square: int) -> None:
        self._ask(b"%d" % square, self.board.place(Mark.X, square))

    def close(self, fault: str | None = None) -> None:
        if not self.closed:
            self.stop(fault)
            self._stop_asking()
            if self.transport is not None:
                self.transport.stopListening()

    def stopProtocol(self) -> None:
        if not self.closed:
            # With epoll, a refusal closes the port and never reaches the method below.
            self.stop(_NOT_LISTENING)
        self._stop_asking()
        self.report(Disconnected(self.fault))

    def connectionRefused(self) -> None:
        self.close(_NOT_LISTENING)

    def datagramReceived(self, datagram: bytes, addr: Any) -> None:
        try:
            status, board = wire.Reply.decode(datagram)
        except ValueError:
            return
        self.was_answered, self.heard = True, self.dialect
        if self._retry is None or _within(board, self.board):
            return
        if not _within(self._expected, board):
            self._saw_other_game = True
            return
        self._stop_asking()
        if self._request == wire.SERVER_FIRST:
            # Only now do we know that there is a server.
            self.report(GameBegan())
        self.catch_up(board)
        if status is not wire.ReplyStatus.PLAY_ON:
            self.end_and_close(GameEnded(_OUTCOMES[status]))
        elif board.finished:
            self.close("the server says to play on, but the game is over")
        else:
            self.ask_for_move()

    def _ask(self, request: bytes, expected: Board) -> None:
        self._request, self._expected, self._tries = request, expected, 0
        self._saw_other_game = False
        self._send()

    def _send(self) -> None:
        assert self.transport is not None
        self._tries += 1
        self._retry = self.clock.callLater(RETRY_SECONDS, self._unanswered)
        try:
            self.transport.write(self._request, None)
        except OSError as error:
            self.close(f"cannot send to the server: {error.strerror}")

    def _stop_asking(self) -> None:
        if self._retry is not None:
            self._retry.cancel()
            self._retry = None

    def _unanswered(self) -> None:
        self._retry = None
        if self._saw_other_game:
            self._work_out_result()
        elif self._tries >= MAX_TRIES:
            self.close(f"the server did not answer in {MAX_TRIES} tries")
        else:
            self._send()

    def _work_out_result(self) -> None:
        """Infer a lost result: a server forgets a game once it has sent one."""
        ours = self._expected
        replies = (ours.place(Mark.O, square) for square in ours.free)
        endings = [ours] if ours.finished else [b for b in replies if b.finished]
        if not endings:
            self.close("the server no longer knows this game")
            return
        # Two ways to end are both wins, but we cannot show which it took.
        self.catch_up(endings[0] if len(endings) == 1 else ours)
        outcomes = {Mark.X: Outcome.WON, Mark.O: Outcome.LOST, None: Outcome.DRAWN}
        reason = "No result came from the server; this one follows from the board."
        self.end_and_close(GameEnded(outcomes[endings[0].winner], reason))


def _within(earlier: Board, later: Board) -> bool:
    pairs = zip(earlier.cells, later.cells, strict=True)
    return all(old in (FREE, new) for old, new in pairs)


def _resolve(host: str) -> str:
    """A host's address, IPv4 if it has one: with no handshake we cannot try each."""
    found = socket.getaddrinfo(host, None, type=socket.SOCK_DGRAM)
    return str(min(found, key=lambda each: each[0] != socket.AF_INET)[4][0])


CLIENT: Final = UdpClient
