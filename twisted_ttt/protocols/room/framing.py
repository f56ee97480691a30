"""Framing for a protocol that names no terminator."""

from collections.abc import Iterator
from typing import Final

from twisted_ttt.net.framing import MASK, Framer
from twisted_ttt.protocols.room import wire

QUIET_SECONDS: Final = 0.1


class RoomFramer(Framer[bytes]):
    """Lines from a client that sends them; otherwise each read is a message.

    Some real clients need a newline after each reply and some break on one, so
    replies end as the client's own messages do. A message keeps its line end.
    """

    uses_lines = False
    _reads_are_messages = False

    def feed(self, data: bytes) -> Iterator[bytes]:
        self.uses_lines = self.uses_lines or b"\n" in data
        self.quiet_seconds = None
        if not self.uses_lines:
            self.quiet_seconds = 0 if self._reads_are_messages else QUIET_SECONDS
        *lines, self.unfinished = (self.unfinished + data).split(b"\n")
        yield from (line + b"\n" for line in lines if _holds_something(line))
        if wire.is_too_long(self.unfinished):
            yield self._take_rest()

    def flush(self, *, final: bool) -> Iterator[bytes]:
        if not self.uses_lines:
            messages, self.unfinished = wire.split_read(self.unfinished)
            self._reads_are_messages = self._reads_are_messages or bool(messages)
            yield from filter(_holds_something, messages)
        if final and _holds_something(rest := self._take_rest()):
            yield rest

    def frame(self, message: bytes) -> bytes:
        return message + b"\n" if self.uses_lines else message

    def show(self, received: bytes) -> bytes:
        message = wire.without_line_end(received)
        return wire.masked(message, MASK) + received[len(message) :]

    def _take_rest(self) -> bytes:
        rest, self.unfinished = self.unfinished, b""
        return rest


def _holds_something(line: bytes) -> bool:
    return bool(line.strip()) or wire.is_too_long(line)
