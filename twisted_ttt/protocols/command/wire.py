"""Command messages, eight-byte words and what follows them, to and from bytes."""

import re
from typing import Final

from twisted_ttt.game.board import Mark, column_and_row, square_at

WORD_BYTES: Final = 8
MAX_NICKNAME: Final = 100

SETUP: Final = b"SETUPINF"
YOUR_MOVE: Final = b"YOURMOVE"
MY_MOVE: Final = b"MYMOVE!!"
FAILED_MOVE: Final = b"FAILMOVE"
OTHER_MOVE: Final = b"OTHERMOV"
YOU_WIN: Final = b"YOUWIN!!"
YOU_LOSE: Final = b"YOULOSE!"
QUIT: Final = b"QUITNOW!"
ACK: Final = b"ACKMESSG"

CLIENT_WORDS: Final = (MY_MOVE, ACK, QUIT)
SERVER_WORDS: Final = (
    *(SETUP, YOUR_MOVE, FAILED_MOVE, OTHER_MOVE),
    *(YOU_WIN, YOU_LOSE, QUIT, ACK),
)

# "0:10" is off the board, but "0:11:1" is two moves.
MOVE: Final = rb"(-?[0-9]{1,3}):(-?[0-9]{1,3}?)(?=[0-9]:|[^0-9]|\Z)"


SERVER_WORD: Final = re.compile(b"|".join(SERVER_WORDS))
#: The bytes after `OTHER_MOVE`. The last is the winner, which the board also shows.
OTHER_MOVE_BYTES: Final = len(b"0:1:O: ")
_OTHER_MOVE: Final = re.compile(rb"([0-2]):([0-2]):[XO]:.", re.DOTALL)


def encode_move(square: int) -> bytes:
    return MY_MOVE + b"%d:%d" % column_and_row(square)


def decode_other_move(message: bytes) -> int | None:
    match = _OTHER_MOVE.fullmatch(message)
    return None if match is None else square_at(int(match[1]), int(match[2]))


def encode_other_move(square: int, mark: Mark, won: bool) -> bytes:
    column, row = column_and_row(square)
    return f"{column}:{row}:{mark}:{mark if won else ' '}".encode()


def square_of(move: bytes) -> int | None:
    match = re.fullmatch(MOVE, move)
    return None if match is None else square_at(int(match[1]), int(match[2]))
