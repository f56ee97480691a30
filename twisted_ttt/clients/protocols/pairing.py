"""The pairing protocol's client."""

from collections.abc import Callable
from typing import Final

from twisted.internet.interfaces import IReactorTime

from twisted_ttt.clients.base import Notation, SeatRequest, turn_on
from twisted_ttt.clients.dialects import Dialect
from twisted_ttt.clients.events import (
    ClientEvent,
    CommandRefused,
    GameBegan,
    GameEnded,
    NameRefused,
    OfferDeclined,
    OfferReceived,
    Outcome,
    Waiting,
)
from twisted_ttt.clients.stream import StreamClient
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.protocols.pairing import wire
from twisted_ttt.protocols.pairing.receivers import RECEIVERS, Unframed

_OUTCOMES: Final = {"W": Outcome.WON, "L": Outcome.LOST, "D": Outcome.DRAWN}


class PairingClient(StreamClient):
    """Plays one game of the pairing protocol, in any of its framings."""

    dialect = Dialect("pairing", "bar")
    notation = Notation.ROW_COLUMN
    takes_name = has_draws = may_wait_in_silence = True
    framings = tuple(RECEIVERS)

    _name = ""
    _admitted = False
    _unanswered_move: int | None = None

    def __init__(
        self, clock: IReactorTime, report: Callable[[ClientEvent], None]
    ) -> None:
        super().__init__(clock, report)
        assert self.dialect.framing is not None
        self._receiver = RECEIVERS[self.dialect.framing]()
        self._receiver.grammar = wire.CLIENT_GRAMMAR
        self._receiver.message_received = self._message_received  # type: ignore[method-assign]

    def connectionMade(self) -> None:
        self._receiver.makeConnection(self.transport)
        super().connectionMade()

    def enter(self, seat_request: SeatRequest) -> None:
        self._name = seat_request.name
        try:
            self._send("PLAY", seat_request.name)
        except ValueError:
            rule = f"A name is 1 to {wire.MAX_BODY - 1} bytes of UTF-8, without a bar."
            self.report(NameRefused(rule))

    def send_move(self, square: int) -> None:
        assert self.mark is not None
        self._unanswered_move = square
        self._send("MOVE", self.mark, wire.POSITIONS[square])

    def resign(self) -> None:
        self.may_move, self.resigning = False, True
        self._send("RSGN")

    def offer_draw(self) -> None:
        self.draw_offered_by, self.may_move = self.mark, False
        self._send("DRAW", "S")

    def answer_draw(self, accept: bool) -> None:
        self.draw_offered_by = None
        self._send("DRAW", "A" if accept else "R")
        if not accept:
            self._offer_turn()

    def read(self, data: bytes) -> None:
        self._receiver.dataReceived(data)

    def _send(self, code: str, *fields: str) -> None:
        frame = wire.encode(code, *fields)
        if not self.closed:
            self._receiver.send_message(frame)

    def _broken(self, data: bytes, error: wire.BrokenFrame) -> None:
        self.close(f"the server sent a broken frame, {data[:40]!r}: {error.detail}")

    def _message_received(self, frame: bytes | Unframed) -> None:
        if isinstance(frame, Unframed):
            self._broken(*frame)
            return
        if self.closed:
            return
        try:
            code, fields = wire.decode(frame, wire.CLIENT_GRAMMAR)
        except wire.BrokenFrame as error:
            # An envelope may hold anything.
            self._broken(frame, error)
            return
        match code, *fields:
            case "MOVD", *_, cells if self.playing:
                self._moved(cells, frame)
            case ("WAIT",):
                self._admitted = True
                self.report(Waiting())
            case "BEGN", "X" | "O" as role, opponent:
                self._begin(Mark(role), opponent)
            case "OVER", letter, reason if letter in _OUTCOMES:
                self._over(_OUTCOMES[letter], reason)
            case "DRAW", "S" if self.mark:
                self.draw_offered_by, self.may_move = self.mark.other, False
                self.report(OfferReceived())
            case "DRAW", "R" if self.playing:
                self.draw_offered_by = None
                self.report(OfferDeclined())
                self._offer_turn()
            case "DRAW", "A":
                # Some servers pass this on ahead of OVER.
                pass
            case "INVL", reason:
                self._refused(reason.removeprefix("!"))
            case _:
                self.cannot_read(frame)

    def _begin(self, mark: Mark, opponent: str) -> None:
        self.mark, self.names = mark, {mark: self._name, mark.other: opponent}
        self.playing = self._admitted = True
        self.report(GameBegan())
        self._offer_turn()

    def _moved(self, cells: str, message: bytes) -> None:
        try:
            board = Board.of(cells)
        except ValueError:
            self.cannot_read(message)
            return
        self._unanswered_move = None
        self.catch_up(board)
        self._offer_turn()

    def _refused(self, reason: str) -> None:
        if not self._admitted:
            self.report(NameRefused(reason))
            return
        if self._unanswered_move is not None:
            self._unanswered_move = None
        elif self.draw_offered_by is self.mark:
            self.draw_offered_by = None
        else:
            self.resigning = False
        self.report(CommandRefused(reason))
        self._offer_turn()

    def _offer_turn(self) -> None:
        blocked = self._unanswered_move is not None or self.draw_offered_by
        if not blocked and turn_on(self.board) is self.mark:
            self.ask_for_move()

    def _over(self, outcome: Outcome, reason: str) -> None:
        square = self._unanswered_move
        # Some servers send no MOVD for the move that ends the game.
        if self.mark and square is not None:
            board = self.board.place(self.mark, square)
            ending = Outcome.WON if board.winner else Outcome.DRAWN
            if board.finished and outcome is ending:
                self.place(self.mark, square)
        self.end(GameEnded(outcome, reason))
        self.close()


CLIENT: Final = PairingClient
