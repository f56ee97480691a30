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

_WORD: Final = b"|".join(CLIENT_WORDS)
_WORD_STARTS: Final = frozenset(
    word[:length] for word in CLIENT_WORDS for length in range(1, WORD_BYTES)
)
# "0:10" is off the board, but "0:11:1" is two moves.
_MOVE: Final = rb"(-?[0-9]{1,3}):(-?[0-9]{1,3}?)(?=[0-9]:|[^0-9]|\Z)"
_MESSAGE: Final = re.compile(_WORD + b"|" + _MOVE)
_MOVE_START: Final = re.compile(rb"-|-?[0-9]{1,3}(:-?)?")
_AFTER_JUNK: Final = re.compile(rb"[\r\n]|" + _MESSAGE.pattern)
_AFTER_NICKNAME: Final = re.compile(rb"[\r\n]|" + _WORD)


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
    match = re.fullmatch(_MOVE, move)
    return None if match is None else square_at(int(match[1]), int(match[2]))


def nickname_end(data: bytes) -> int | None:
    """Where the nickname plainly ends: at a line end or a word."""
    match = _AFTER_NICKNAME.search(data)
    return None if match is None else match.start()


class CommandParser:
    """Finds the words and moves in what a client sends after its nickname.

    A run of other bytes comes out as one message, with as much of it as has come.
    """

    def __init__(self) -> None:
        self.unfinished = b""
        self._in_junk = False

    def feed(self, data: bytes) -> list[bytes]:
        data = self.unfinished + data
        messages = []
        while data:
            length = 1
            if match := _MESSAGE.match(data):
                messages.append(match[0])
                length, self._in_junk = match.end(), False
            elif data in _WORD_STARTS or _MOVE_START.fullmatch(data):
                break
            elif data[0] in b"\r\n":
                self._in_junk = False
            elif not self._in_junk and data[0] not in b" \0":
                messages.append(_AFTER_JUNK.split(data, maxsplit=1)[0])
                self._in_junk = True
            data = data[length:]
        self.unfinished = data
        return messages
