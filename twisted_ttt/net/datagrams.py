"""A UDP port that shares the reactor fairly."""

from contextlib import suppress
from typing import Any, Final

from twisted.internet import udp
from twisted.logger import Logger

DATAGRAMS_PER_TURN: Final = 64

_log = Logger()


class FairPort(udp.Port):
    """Twisted's port reads until it has 256 KB.

    With requests of one byte, a flood would then keep every other game waiting
    for seconds. This one counts datagrams. It also reads, answers and sends in
    three runs, which costs less than entering the kernel between every two answers.
    """

    _replies: list[tuple[bytes, Any]] | None = None

    def doRead(self) -> None:
        replies: list[tuple[bytes, Any]] = []
        self._replies = replies
        for data, sender in self._receive():
            try:
                self.protocol.datagramReceived(data, sender)
            except Exception:
                _log.failure("Failed on a datagram")
        self._replies = None
        for datagram, address in replies:
            self.write(datagram, address)

    def write(self, datagram: bytes, addr: Any = None) -> None:
        """Reply to an address that `doRead` gave, so it needs no checking."""
        if self._replies is not None:
            self._replies.append((datagram, addr))
            return
        try:
            self.socket.sendto(datagram, addr)
        except OSError:
            # A reply that cannot leave is a lost datagram: the client asks again.
            return

    def _receive(self) -> list[tuple[bytes, Any]]:
        received = []
        with suppress(OSError):
            for _ in range(DATAGRAMS_PER_TURN):
                received.append(self.socket.recvfrom(self.maxPacketSize))
        return received
