"""The polling protocol's client, which answers status messages by itself."""

from typing import Final

from twisted_ttt.clients.base import Notation, SeatRequest, turn_on
from twisted_ttt.clients.dialects import Dialect
from twisted_ttt.clients.events import (
    CommandRefused,
    GameBegan,
    GameEnded,
    Outcome,
    Waiting,
)
from twisted_ttt.clients.stream import StreamClient
from twisted_ttt.game.board import Mark
from twisted_ttt.protocols.polling import wire


class PollingClient(StreamClient):
    """A polling client. No message names its mark, so the first board shows it."""

    dialect = Dialect("polling")
    notation = Notation.SQUARE
    offers_rematch = True
    confirms_moves = False

    _unread = b""
    _said_waiting = False

    def enter(self, seat_request: SeatRequest) -> None:
        """Do nothing: the server speaks first, and asks for no name."""

    def send_move(self, square: int) -> None:
        self._answer(wire.encode_move(square))

    def resign(self) -> None:
        if self.may_move:
            self._answer(wire.FORFEIT.lower())
        super().resign()

    def read(self, data: bytes) -> None:
        data, self._unread = self._unread + data, b""
        while not self.closed and (data := data.lstrip(wire.TERMINATOR)):
            if match := wire.QUESTION.match(data):
                data = data[match.end() :]
                self._asked(match[0])
            elif wire.QUESTION_START.fullmatch(data):
                self._unread = data
                return
            else:
                self.cannot_read(data)

    def _answer(self, message: bytes) -> None:
        self.send(message + wire.TERMINATOR)

    def _asked(self, question: bytes) -> None:
        if question == wire.HELLO:
            self._answer(wire.HELLO)
        elif question == wire.WAITING:
            self._answer(wire.GO_ON)
            if not self._said_waiting:
                self._said_waiting = True
                self.report(Waiting())
        elif question == wire.READY:
            self._answer(wire.GO_ON)
            self.playing = True
            self.report(GameBegan())
        else:
            self._state_received(wire.State.decode(question))

    def _state_received(self, state: wire.State) -> None:
        if state.status == wire.IN_PROGRESS:
            self.mark = self.mark or turn_on(state.board)
            self.catch_up(state.board)
            if state.error is wire.Error.INVALID_MOVE:
                self.report(CommandRefused("The server did not take that move."))
            self.ask_for_move()
            return
        self.catch_up(state.board)
        self.end_and_close(self._result(state))

    def _result(self, state: wire.State) -> GameEnded:
        if state.status == wire.DRAWN:
            return GameEnded(Outcome.DRAWN)
        if state.error is wire.Error.OPPONENT_FORFEITED:
            return GameEnded(Outcome.WON, "Your opponent has forfeited.", forfeit=True)
        if Mark(state.status) is self.mark:
            return GameEnded(Outcome.WON)
        if state.board.winner is None:
            return GameEnded(Outcome.LOST, "You have run out of time.", forfeit=True)
        return GameEnded(Outcome.LOST)


CLIENT: Final = PollingClient
