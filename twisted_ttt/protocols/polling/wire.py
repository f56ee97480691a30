"""Polling messages, whose first character is their type, to and from bytes."""

import re
from enum import StrEnum
from typing import Final, NamedTuple

from twisted_ttt.game.board import FREE, Board

#: The known Java client reads lines.
TERMINATOR: Final = b"\r\n"
MAX_LINE: Final = 64

HELLO: Final = b"0"
WAITING: Final = b"1W"
READY: Final = b"1R"
GO_ON: Final = b"2R"
QUIT: Final = b"2Q"
FORFEIT: Final = b"4Q"

IN_PROGRESS: Final = "P"
DRAWN: Final = "D"


class Error(StrEnum):
    NONE = "0"
    INVALID_MOVE = "1"
    OPPONENT_FORFEITED = "2"


class State(NamedTuple):
    """A ``3`` message. ``status`` is `IN_PROGRESS`, `DRAWN` or the winner's mark."""

    board: Board
    status: str
    error: Error = Error.NONE

    def encode(self) -> bytes:
        cells = self.board.cells.replace(FREE, " ")
        return f"3{cells}{self.status}{self.error}".encode()

    @classmethod
    def decode(cls, message: bytes) -> "State":
        text = message.decode()
        return cls(Board.of(text[1:10].replace(" ", FREE)), text[10], Error(text[11]))


#: Anything that a server sends.
QUESTION: Final = re.compile(rb"0|1[WR]|3[XO ]{9}[PXOD][012]")
QUESTION_START: Final = re.compile(rb"1|3[XO ]{0,9}|3[XO ]{9}[PXOD]")


def encode_move(square: int) -> bytes:
    return b"4%d" % square


def square_of(move: bytes) -> int | None:
    """The digit in a ``4`` message, if it holds exactly one."""
    return int(move[1:]) if len(move) == 2 and move.isdigit() else None


_LINE_END: Final = re.compile(rb"[\r\n]")


class AnswerParser:
    """Finds a client's messages, which end in CRLF, LF or nothing.

    Their lengths are fixed, except that the line ``410`` is one bad move and not
    ``41`` and ``0``. So a move waits for its line end if the message before had one.
    """

    def __init__(self) -> None:
        self.unfinished = b""
        self._expects_line_end = False
        self._in_long_line = False

    def feed(self, data: bytes) -> list[bytes]:
        data = self.unfinished + data
        messages = []
        while data:
            if data[0] in TERMINATOR:
                self._expects_line_end, self._in_long_line = True, False
                data = data.lstrip(TERMINATOR)
                continue
            if self._in_long_line:
                line_end = _LINE_END.search(data)
                data = data[line_end.start() :] if line_end else b""
                continue
            length = self._length(data)
            if length is None:
                break
            messages.append(data[:length].rstrip(b" \t") or data[:length])
            data = data[length:]
            self._expects_line_end, self._in_long_line = False, length == MAX_LINE
        self.unfinished = data
        return messages

    def flush(self) -> list[bytes]:
        """Give up on a line end that has not come, if the rest is all there."""
        if len(self.unfinished) < 2:
            return []
        message, self.unfinished = self.unfinished, b""
        self._expects_line_end = False
        return [message]

    def _length(self, data: bytes) -> int | None:
        if data.startswith(b"4"):
            if line_end := _LINE_END.search(data, 0, MAX_LINE):
                return line_end.start()
            if self._expects_line_end:
                return MAX_LINE if len(data) >= MAX_LINE else None
        elif not data.startswith(b"2"):
            return 1
        return 2 if len(data) >= 2 else None
