"""The pairing protocol's client."""

from typing import Final

from twisted_ttt.client.events import (
    Began,
    DrawDeclined,
    DrawOffered,
    Ended,
    NameRefused,
    Outcome,
    Refused,
    Waiting,
)
from twisted_ttt.client.interface import Entry, Notation, StreamClient, turn_on
from twisted_ttt.game.board import Board, Mark
from twisted_ttt.protocols.pairing import wire
from twisted_ttt.protocols.pairing.receiver import BarReceiver

_OUTCOMES: Final = {"W": Outcome.WON, "L": Outcome.LOST, "D": Outcome.DRAWN}


class PairingClient(StreamClient, BarReceiver):
    notation = Notation.ROW_COLUMN
    takes_name = has_draws = True
    grammar = wire.CLIENT_GRAMMAR

    _name = ""
    _admitted = False
    _unanswered_move: int | None = None

    def enter(self, entry: Entry) -> None:
        self._name = entry.name
        try:
            self.send(wire.encode("PLAY", entry.name))
        except ValueError:
            rule = f"A name is 1 to {wire.MAX_BODY - 1} bytes of UTF-8, without a bar."
            self.report(NameRefused(rule))

    def send_move(self, square: int) -> None:
        assert self.mark is not None
        self._unanswered_move = square
        self.send(wire.encode("MOVE", self.mark, wire.POSITIONS[square]))

    def resign(self) -> None:
        self.may_move, self.resigning = False, True
        self.send(wire.encode("RSGN"))

    def offer_draw(self) -> None:
        self.draw_offered_by, self.may_move = self.mark, False
        self.send(wire.encode("DRAW", "S"))

    def answer_draw(self, accept: bool) -> None:
        self.draw_offered_by = None
        self.send(wire.encode("DRAW", "A" if accept else "R"))
        if not accept:
            self._offer_turn()

    def frame_broken(self, error: wire.BrokenFrame, data: bytes) -> None:
        self.close(f"the server sent a broken frame, {data[:40]!r}: {error.detail}")

    def stringReceived(self, string: bytes) -> None:
        if self.closed:
            return
        code, fields = wire.decode(string, self.grammar)
        match code, *fields:
            case "MOVD", *_, cells if self.playing:
                self._moved(cells, string)
            case ("WAIT",):
                self._admitted = True
                self.report(Waiting())
            case "BEGN", "X" | "O" as role, opponent:
                self._begin(Mark(role), opponent)
            case "OVER", letter, reason if letter in _OUTCOMES:
                self._over(_OUTCOMES[letter], reason)
            case "DRAW", "S" if self.mark:
                self.draw_offered_by, self.may_move = self.mark.other, False
                self.report(DrawOffered())
            case "DRAW", "R" if self.playing:
                self.draw_offered_by = None
                self.report(DrawDeclined())
                self._offer_turn()
            case "DRAW", "A":
                # Some servers pass this on ahead of OVER.
                pass
            case "INVL", reason:
                self._refused(reason.removeprefix("!"))
            case _:
                self.cannot_read(string)

    def _begin(self, mark: Mark, opponent: str) -> None:
        self.mark, self.names = mark, {mark: self._name, mark.other: opponent}
        self.playing = self._admitted = True
        self.report(Began())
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
        self.report(Refused(reason))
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
        self.end(Ended(outcome, reason))
        self.close()


CLIENT: Final = PairingClient
