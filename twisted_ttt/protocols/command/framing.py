"""Finding a command client's nickname, and then its words and moves."""

import re
from collections.abc import Iterator
from typing import Final

from twisted_ttt.net.framing import Framer
from twisted_ttt.protocols.command.wire import (
    CLIENT_WORDS,
    MAX_NICKNAME,
    MOVE,
    QUIT,
    WORD_BYTES,
)

#: An empty nickname is sent as no bytes at all.
NO_NICKNAME_SECONDS: Final = 5
#: A nickname has no terminator, so it ends when its bytes stop coming.
NICKNAME_QUIET_SECONDS: Final = 0.05

_WORD: Final = b"|".join(CLIENT_WORDS)
_WORD_STARTS: Final = frozenset(
    word[:length] for word in CLIENT_WORDS for length in range(1, WORD_BYTES)
)
_MESSAGE: Final = re.compile(_WORD + b"|" + MOVE)
_MOVE_START: Final = re.compile(rb"-|-?[0-9]{1,3}(:-?)?")
_AFTER_JUNK: Final = re.compile(rb"[\r\n]|" + _MESSAGE.pattern)
_AFTER_NICKNAME: Final = re.compile(rb"[\r\n]|" + _WORD)


class CommandFramer(Framer[bytes]):
    """The first message is the nickname, unless the client quits at once.

    A run of other bytes comes out as one message, with as much of it as has come.
    """

    quiet_seconds: float | None = NO_NICKNAME_SECONDS
    #: None once the nickname is complete.
    _nickname: bytes | None = b""
    _in_junk = False

    def feed(self, data: bytes) -> Iterator[bytes]:
        if self._nickname is not None:
            data = self._nickname + data
            if (end := _AFTER_NICKNAME.search(data)) is None:
                if len(data) > MAX_NICKNAME + WORD_BYTES:
                    data = data[:MAX_NICKNAME] + data[-WORD_BYTES:]
                self._nickname, self.quiet_seconds = data, NICKNAME_QUIET_SECONDS
                return
            nickname, data = data[: end.start()], data[end.start() :]
            self._nickname = self.quiet_seconds = None
            # Someone who quits at once must not first be matched, and then forfeit.
            if not data.lstrip(b"\r\n").startswith(QUIT):
                yield nickname
        yield from self._words_and_moves(self.unfinished + data)

    def flush(self, *, final: bool) -> Iterator[bytes]:
        nickname, self._nickname, self.quiet_seconds = self._nickname, None, None
        if nickname is not None:
            yield nickname

    def _words_and_moves(self, data: bytes) -> Iterator[bytes]:
        while data:
            length = 1
            if match := _MESSAGE.match(data):
                yield match[0]
                length, self._in_junk = match.end(), False
            elif data in _WORD_STARTS or _MOVE_START.fullmatch(data):
                break
            elif data[0] in b"\r\n":
                self._in_junk = False
            elif not self._in_junk and data[0] not in b" \0":
                yield _AFTER_JUNK.split(data, maxsplit=1)[0]
                self._in_junk = True
            data = data[length:]
        self.unfinished = data
