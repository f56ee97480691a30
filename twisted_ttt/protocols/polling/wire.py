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
