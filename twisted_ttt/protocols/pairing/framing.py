"""Pairing frames as they are, in netstrings, or after a 32-bit length."""

import struct
from collections.abc import Iterator
from typing import Any, Final, NamedTuple

from twisted.protocols.basic import Int32StringReceiver, NetstringReceiver

from twisted_ttt.net.framing import Framer, without_password
from twisted_ttt.protocols.pairing import wire


class Unframed(NamedTuple):
    """Bytes that make no frame. Nothing after them is read."""

    data: bytes
    error: wire.BrokenFrame


class PairingFramer(Framer[bytes | Unframed]):
    """Each message is one whole frame, with its code and length."""

    _broken = False

    def __init__(self, grammar: wire.Grammar = wire.GRAMMAR) -> None:
        self._grammar = grammar

    def show(self, received: bytes | Unframed) -> bytes:
        data = received.data if isinstance(received, Unframed) else received
        return without_password(data)


class BarFramer(PairingFramer):
    def feed(self, data: bytes) -> Iterator[bytes | Unframed]:
        data, self.unfinished = self.unfinished + data, b""
        while not self._broken and (data := data.lstrip(wire.PADDING)):
            try:
                end = wire.frame_end(data, self._grammar)
            except wire.BrokenFrame as error:
                self._broken = True
                yield Unframed(data, error)
                return
            if end is None:
                self.unfinished = data
                return
            yield data[:end]
            data = data[end:]


class _Enveloped(PairingFramer):
    """Adapts one of Twisted's receivers, which do not say what they hold."""

    MAX_LENGTH = wire.MAX_FRAME

    makeConnection: Any
    dataReceived: Any

    def __init__(self, grammar: wire.Grammar = wire.GRAMMAR) -> None:
        super().__init__(grammar)
        self._found: list[bytes | Unframed] = []
        self.makeConnection(None)

    def feed(self, data: bytes) -> list[bytes | Unframed]:
        if not self._broken:
            self.unfinished += data
            self.dataReceived(data)
        found, self._found = self._found, []
        return found

    def stringReceived(self, string: bytes) -> None:
        self.unfinished = self.unfinished[len(self.frame(string)) :]
        self._found.append(string)

    def _break(self, fault: str) -> None:
        self._found.append(Unframed(self.unfinished, wire.BrokenFrame(fault)))
        self._broken, self.unfinished = True, b""


class NetstringFramer(_Enveloped, NetstringReceiver):
    def frame(self, message: bytes) -> bytes:
        return b"%d:%s," % (len(message), message)

    def _handleParseError(self) -> None:
        # The receiver has no public hook for this, and would close without a word.
        self._break(f"That is not a netstring of at most {self.MAX_LENGTH} bytes.")


class Int32Framer(_Enveloped, Int32StringReceiver):
    def frame(self, message: bytes) -> bytes:
        return struct.pack(self.structFormat, len(message)) + message

    def lengthLimitExceeded(self, length: int) -> None:
        self._break(f"The prefix says {length} bytes; the most is {self.MAX_LENGTH}.")


FRAMERS: Final[dict[str, type[PairingFramer]]] = {
    "bar": BarFramer,
    "netstring": NetstringFramer,
    "int32": Int32Framer,
}
