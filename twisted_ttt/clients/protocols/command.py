"""The command protocol's client."""

from collections.abc import Callable
from typing import Final

from twisted.internet.interfaces import IReactorTime

from twisted_ttt.clients.base import Notation, SeatRequest
from twisted_ttt.clients.dialects import Dialect
from twisted_ttt.clients.events import (
    ClientEvent,
    CommandRefused,
    GameBegan,
    GameEnded,
    Outcome,
    Waiting,
)
from twisted_ttt.clients.stream import StreamClient
from twisted_ttt.game.board import EMPTY, Mark
from twisted_ttt.protocols.command import wire
from twisted_ttt.protocols.names import cut

#: A TLS server waits for this many bytes before it objects.
_TLS_HEADER_BYTES: Final = 5


class CommandClient(StreamClient):
    """A command protocol client. Each message decides how the next is read."""

    dialect = Dialect("command")
    notation = Notation.COLUMN_ROW
    takes_name = name_is_urgent = may_wait_in_silence = True
    confirms_moves = False

    def __init__(
        self, clock: IReactorTime, report: Callable[[ClientEvent], None]
    ) -> None:
        super().__init__(clock, report)
        self._nickname: str | None = None
        self._asked_for_nickname = self._introduced = False
        self._before_move = EMPTY
        self._unread = b""
        #: Reads the next message and returns its length, or 0 if more must come.
        self._read: Callable[[bytes], int] = self._read_word

    def enter(self, seat_request: SeatRequest) -> None:
        # The original server would take a ninth byte for the next message.
        self._nickname = cut(seat_request.name, wire.WORD_BYTES)
        self._introduce_self()

    def speak_first(self) -> None:
        self._asked_for_nickname = True
        self._introduce_self(width=_TLS_HEADER_BYTES)

    def send_move(self, square: int) -> None:
        self._before_move = self.board
        # The original server sends no ACK between the word and the move.
        self.send(wire.encode_move(square))

    def resign(self) -> None:
        # Sent hard on a move, the word would be read as part of it.
        if self.may_move:
            self.send(wire.QUIT)
        super().resign()

    def read(self, data: bytes) -> None:
        data = self._unread + data
        while data and not self.closed and (length := self._read(data)):
            data = data[length:]
        self._unread = b"" if self.closed else data

    def _introduce_self(self, width: int = 0) -> None:
        if self._introduced or self._nickname is None:
            return
        if self._asked_for_nickname:
            self._introduced = True
            self.send(self._nickname.encode().ljust(width))
            self.report(Waiting())

    def _read_word(self, data: bytes) -> int:
        word = data[: wire.WORD_BYTES]
        if word in wire.SERVER_WORDS:
            self._word_received(word)
            return len(word)
        if not any(each.startswith(word) for each in wire.SERVER_WORDS):
            self.cannot_read(data)
        return 0

    def _read_symbol(self, data: bytes) -> int:
        if data[:1] not in (b"X", b"O"):
            return self._read_word(data)
        self.mark, self._read = Mark(data[:1].decode()), self._read_opponent
        self.send(wire.ACK)
        return 1

    def _read_opponent(self, data: bytes) -> int:
        # A name has no length and no end: it is whatever has come.
        assert self.mark is not None
        self._read = self._read_word
        word = wire.SERVER_WORD.search(data)
        length = len(data) if word is None else word.start()
        opponent = data[:length].decode(errors="replace").rstrip(" ")
        self.names = {self.mark: self._nickname or "", self.mark.other: opponent}
        self.playing = True
        self.send(wire.ACK)
        self.report(GameBegan())
        return length or self._read_word(data)

    def _read_other_move(self, data: bytes) -> int:
        if len(data) < wire.OTHER_MOVE_BYTES:
            return 0
        square = wire.decode_other_move(data[: wire.OTHER_MOVE_BYTES])
        if self.mark is None or square is None or square not in self.board.free:
            self.cannot_read(wire.OTHER_MOVE + data)
            return 0
        self._read = self._read_word
        self.send(wire.ACK)
        self.place(self.mark.other, square)
        return wire.OTHER_MOVE_BYTES

    def _word_received(self, word: bytes) -> None:
        match word:
            case wire.YOUR_MOVE if self.board.finished:
                # The original server knows no draw, and asks for a tenth move.
                self.send(wire.QUIT)
                self.end_and_close(GameEnded(Outcome.DRAWN))
            case wire.YOUR_MOVE:
                self.ask_for_move()
            case wire.OTHER_MOVE:
                self._read = self._read_other_move
            case wire.SETUP:
                self._asked_for_nickname, self._read = True, self._read_symbol
                self._introduce_self()
            case wire.FAILED_MOVE:
                self.board = self._before_move
                self.report(CommandRefused("The server did not take that move."))
                self.ask_for_move()
            case wire.YOU_WIN | wire.YOU_LOSE:
                outcome = Outcome.WON if word == wire.YOU_WIN else Outcome.LOST
                late = self.board.winner is None
                self.end_and_close(
                    GameEnded(outcome, "Time ran out." * late, forfeit=late)
                )
            case wire.QUIT if not self.playing:
                self.close("the server turned us away")
            case wire.QUIT if not self.board.free:
                self.end_and_close(GameEnded(Outcome.DRAWN))
            case wire.QUIT:
                reason = "Your opponent has left, or the server has stopped."
                self.end_and_close(GameEnded(Outcome.ABANDONED, reason))


CLIENT: Final = CommandClient
