"""Who is at the other end of a connection, and whether they may stay."""

from twisted.internet.interfaces import IAddress

from twisted_ttt.net.addresses import describe, origin_of
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import Network
from twisted_ttt.net.trace import SILENT


class Peer:
    __slots__ = ("_admitted", "_network", "address", "origin", "protocol", "trace")

    def __init__(self, network: Network, protocol: str, address: IAddress) -> None:
        self.protocol = protocol
        self.address = address
        #: What limits on an address count by.
        self.origin = origin_of(address)
        self.trace = network.tracer(self.label) if network.tracer else SILENT
        self._network = network
        self._admitted = False

    @property
    def label(self) -> str:
        return f"{self.protocol} {describe(self.address)}"

    def admit(self) -> Dismissal | None:
        """Count the peer in, or say why it cannot stay."""
        why = self._network.gate.enter(self.protocol, self.origin)
        self._admitted = why is None
        return why

    def leave(self) -> None:
        if self._admitted:
            self._admitted = False
            self._network.gate.leave(self.protocol, self.origin)

    def refused(self, label: str, explanation: str) -> None:
        """Count a refusal under a fixed ``label``, and explain it in the trace."""
        self.count(label)
        self.trace.refused(explanation)

    def count(self, label: str) -> None:
        self._network.refusals[self.protocol, label] += 1

    def log_closing(self, reason: str) -> None:
        if (log := self._network.closings).has_room():
            log.info("Closing {peer}: {reason}", peer=self.label, reason=reason)
