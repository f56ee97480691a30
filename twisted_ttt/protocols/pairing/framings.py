"""The one pairing dialogue, over each of three receivers."""

from twisted.protocols.basic import Int32StringReceiver, NetstringReceiver

from twisted_ttt.protocols.pairing import wire
from twisted_ttt.protocols.pairing.receiver import BarReceiver
from twisted_ttt.protocols.pairing.server import PairingServer


class BarServer(PairingServer, BarReceiver):
    def write_message(self, message: bytes) -> None:
        self.sendString(message)

    @property
    def partial_message(self) -> bytes:
        return self.unfinished

    def frame_broken(self, error: wire.BrokenFrame, data: bytes) -> None:
        self.reject_unframed(data, error)


class _Enveloped(PairingServer):
    """A stock receiver does not say what it holds, so keep a copy."""

    MAX_LENGTH = wire.MAX_FRAME

    _held = b""

    def envelope_bytes(self, string: bytes) -> int:
        raise NotImplementedError

    @property
    def partial_message(self) -> bytes:
        return self._held

    def dataReceived(self, data: bytes) -> None:
        self._held += data
        super().dataReceived(data)

    def stringReceived(self, string: bytes) -> None:
        self._held = self._held[len(string) + self.envelope_bytes(string) :]
        super().stringReceived(string)


class NetstringServer(_Enveloped, NetstringReceiver):
    def write_message(self, message: bytes) -> None:
        self.sendString(message)

    def envelope_bytes(self, string: bytes) -> int:
        return len(f"{len(string)}:,")

    def _handleParseError(self) -> None:
        # The receiver has no public hook for this, and would close without a word.
        fault = f"That is not a netstring of at most {self.MAX_LENGTH} bytes."
        self.reject_unframed(self._held, wire.BrokenFrame(fault))


class Int32Server(_Enveloped, Int32StringReceiver):
    def write_message(self, message: bytes) -> None:
        self.sendString(message)

    def envelope_bytes(self, string: bytes) -> int:
        return self.prefixLength

    def lengthLimitExceeded(self, length: int) -> None:
        fault = f"The prefix says {length} bytes; the most is {self.MAX_LENGTH}."
        self.reject_unframed(self._held, wire.BrokenFrame(fault))
