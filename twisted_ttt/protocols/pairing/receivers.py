"""Receivers of pairing frames: bare, in netstrings, or after a 32-bit length.

The server and our client both use them.
"""

import struct
from typing import Any, Final, NamedTuple

from twisted.internet.protocol import Protocol
from twisted.protocols.basic import Int32StringReceiver

from twisted_ttt.net.twisted_internals import ReportingNetstringReceiver
from twisted_ttt.protocols.pairing import wire


class Unframed(NamedTuple):
    """Bytes that make no frame. Nothing after them is read."""

    data: bytes
    error: wire.BrokenFrame


class FrameReceiver(Protocol):
    """A protocol whose messages are pairing frames, each with its code and length."""

    transport: Any
    grammar: wire.Grammar = wire.GRAMMAR
    #: The start of a frame that waits for its rest.
    unfinished = b""
    _broken = False

    def message_received(self, frame: bytes | Unframed) -> None:
        raise NotImplementedError

    def send_message(self, frame: bytes) -> None:
        raise NotImplementedError

    @staticmethod
    def in_envelope(frame: bytes) -> bytes:
        """A frame as it is on the wire."""
        return frame

    def _break(self, data: bytes, error: wire.BrokenFrame) -> None:
        self._broken, self.unfinished = True, b""
        self.message_received(Unframed(data, error))


class BarReceiver(FrameReceiver):
    """Frames with no envelope, as the assignment has them."""

    def dataReceived(self, data: bytes) -> None:
        data, self.unfinished = self.unfinished + data, b""
        while not self._broken and (data := data.lstrip(wire.PADDING)):
            try:
                end = wire.frame_end(data, self.grammar)
            except wire.BrokenFrame as error:
                self._break(data, error)
                return
            if end is None:
                self.unfinished = data
                return
            self.message_received(data[:end])
            data = data[end:]

    def send_message(self, frame: bytes) -> None:
        self.transport.write(frame)


class _StringFrameReceiver(FrameReceiver):
    """One frame in each string of one of Twisted's receivers, which is mixed in."""

    MAX_LENGTH = wire.MAX_FRAME
    sendString: Any

    def dataReceived(self, data: bytes) -> None:
        if not self._broken:
            # Twisted's receivers do not say how much of a string they have.
            self.unfinished += data
            super().dataReceived(data)

    def stringReceived(self, string: bytes) -> None:
        self.unfinished = self.unfinished[len(self.in_envelope(string)) :]
        self.message_received(string)

    def send_message(self, frame: bytes) -> None:
        self.sendString(frame)


class NetstringFrameReceiver(_StringFrameReceiver, ReportingNetstringReceiver):
    """Each frame in a netstring: ``7:WAIT|0|,``."""

    @staticmethod
    def in_envelope(frame: bytes) -> bytes:
        return b"%d:%s," % (len(frame), frame)

    def netstring_broken(self) -> None:
        fault = f"That is not a netstring of at most {self.MAX_LENGTH} bytes."
        self._break(self.unfinished, wire.BrokenFrame(fault))


class Int32FrameReceiver(_StringFrameReceiver, Int32StringReceiver):
    """Each frame after its length, in four bytes."""

    @staticmethod
    def in_envelope(frame: bytes) -> bytes:
        return struct.pack(Int32StringReceiver.structFormat, len(frame)) + frame

    def lengthLimitExceeded(self, length: int) -> None:
        fault = f"The prefix says {length} bytes; the most is {self.MAX_LENGTH}."
        self._break(self.unfinished, wire.BrokenFrame(fault))


#: By the name that ``--framing`` takes.
RECEIVERS: Final[dict[str, type[FrameReceiver]]] = {
    "bar": BarReceiver,
    "netstring": NetstringFrameReceiver,
    "int32": Int32FrameReceiver,
}
