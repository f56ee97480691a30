"""A UDP port that shares the reactor fairly."""

from typing import Any, Final

from twisted.internet import udp
from twisted.logger import Logger

DATAGRAMS_PER_TURN: Final = 64

_log = Logger()


class FairPort(udp.Port):
    """Twisted's port reads until it has 256 KB.

    With requests of one byte, a flood would then keep every other game waiting
    for seconds. This one counts datagrams.
    """

    def doRead(self) -> None:
        for _ in range(DATAGRAMS_PER_TURN):
            try:
                data, sender = self.socket.recvfrom(self.maxPacketSize)
            except OSError:
                return
            try:
                self.protocol.datagramReceived(data, sender)
            except Exception:
                _log.failure("Failed on a datagram")

    def write(self, datagram: bytes, addr: Any = None) -> None:
        """Reply to an address that `doRead` gave, so it needs no checking."""
        try:
            self.socket.sendto(datagram, addr)
        except OSError:
            # A reply that cannot leave is a lost datagram: the client asks again.
            return
