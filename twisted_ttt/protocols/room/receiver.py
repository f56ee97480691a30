"""Framing for a protocol that names no terminator."""

from typing import Final

from twisted.protocols.basic import LineReceiver

from twisted_ttt.protocols.room import wire
from twisted_ttt.timers import Timers

QUIET_SECONDS: Final = 0.1


class RoomReceiver(LineReceiver):
    """Lines from a client that sends them; otherwise each read is a message.

    Some real clients need a newline after each reply and some break on one, so
    replies end as the client's own messages do.
    """

    delimiter = b"\n"
    # The limit is checked again once a CR is taken off.
    MAX_LENGTH = wire.MAX_MESSAGE + 1

    timers: Timers
    uses_lines = False
    reads_are_messages = False
    #: How the latest message ended.
    received_ending = b""

    @property
    def unterminated(self) -> bytes:
        return self._buffer

    def message_received(self, message: bytes) -> None:
        raise NotImplementedError

    def message_too_long(self) -> None:
        raise NotImplementedError

    def send_message(self, message: bytes) -> None:
        assert self.transport is not None
        self.transport.write(message + b"\n" if self.uses_lines else message)

    def dataReceived(self, data: bytes) -> None:
        if not self.uses_lines and b"\n" in data:
            self.uses_lines = True
            self.stop_waiting()
        super().dataReceived(data)

    def lineReceived(self, line: bytes) -> None:
        self._take(line, b"\n")

    def _take(self, line: bytes, newline: bytes = b"") -> None:
        message = line.removesuffix(b"\r")
        if len(message) > wire.MAX_MESSAGE:
            self.message_too_long()
        elif message.strip():
            self.received_ending = line[len(message) :] + newline
            self.message_received(message)

    def lineLengthExceeded(self, line: bytes) -> None:
        self.message_too_long()

    def end_of_read(self) -> None:
        if self.uses_lines:
            return
        if self.reads_are_messages:
            self._take_read()
        else:
            self.timers[QUIET_SECONDS].start(self._take_read)

    def end_of_input(self) -> None:
        self.stop_waiting()
        if not self.uses_lines:
            self._take_read()
        self._take(self.clearLineBuffer())

    def stop_waiting(self) -> None:
        self.timers[QUIET_SECONDS].cancel(self._take_read)

    def _take_read(self) -> None:
        messages, rest = wire.split_read(self.clearLineBuffer())
        super().dataReceived(rest)
        for message in messages:
            self.reads_are_messages = True
            self._take(message)
