"""Finding a polling client's answers."""

import re
from typing import Final

from twisted_ttt.net.framing import Framer
from twisted_ttt.protocols.polling.wire import MAX_LINE, TERMINATOR

#: How long a move waits for the line end that its client usually sends.
LINE_END_SECONDS: Final = 0.5

_LINE_END: Final = re.compile(rb"[\r\n]")


class PollingFramer(Framer[bytes]):
    """Finds a client's messages, which end in CRLF, LF or nothing.

    Their lengths are fixed, except that the line ``410`` is one bad move and not
    ``41`` and ``0``. So a move waits for its line end if the message before had one.
    """

    # A line end may come after its message has been answered.
    traced_by_read = True
    _expects_line_end = False
    _in_long_line = False

    def frame(self, message: bytes) -> bytes:
        return message + TERMINATOR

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
        self.quiet_seconds = LINE_END_SECONDS if data else None
        return messages

    def flush(self, *, final: bool) -> list[bytes]:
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
