"""Our limits, as a wrapper in the manner of `twisted.protocols.policies`.

In:  transport -> `Reader` -> the wrapped `Receiver`
Out: the wrapped `Receiver` -> `Outbox` -> `Sender` -> transport
"""

from collections.abc import Callable
from typing import Any

import twisted
from twisted.internet.interfaces import (
    IHalfCloseableProtocol,
    IProtocolNegotiationFactory,
)
from twisted.internet.protocol import Factory, connectionDone
from twisted.protocols.policies import ProtocolWrapper, WrappingFactory
from twisted.python.failure import Failure
from zope.interface import implementer

from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import Network
from twisted_ttt.net.outbox import Outbox
from twisted_ttt.net.peer import Peer
from twisted_ttt.net.reader import Reader
from twisted_ttt.net.receiver import Receiver
from twisted_ttt.net.trace import SILENT, Trace
from twisted_ttt.net.tracing import ExplainedSilences, TracedReader


@implementer(IHalfCloseableProtocol)
class LimitingProtocol(ProtocolWrapper):
    """Stands between a socket and a `Receiver`, whose transport it is.

    It admits or turns away the client, meters what it sends, and spaces and bounds
    what it is sent. One wrapper does all three, as each layer costs every message.
    """

    factory: "LimitingFactory"
    wrappedProtocol: Receiver
    #: Set this before connecting to hear all that passes, as a lab does.
    trace: Trace | None = None

    def makeConnection(self, transport: Any) -> None:
        # ProtocolWrapper's own also copies the transport's interfaces, which is slow,
        # and would invite the receiver to go round us.
        self.transport, self.connected = transport, 1
        factory, receiver = self.factory, self.wrappedProtocol
        network = factory.network
        peer = self.peer = Peer(network, factory.name, transport.getPeer(), self.trace)
        outbox = self._outbox = Outbox(network, peer, transport, factory.gap_seconds)
        parts = (network, peer, transport, receiver, outbox)
        if peer.trace is SILENT:
            self._reader = Reader(*parts)
            # With nothing to trace, a message can skip our own, slower method.
            self.write = outbox.write  # type: ignore[method-assign, assignment]
        else:
            peer.trace = ExplainedSilences(peer.trace, network.timers, receiver.awaited)
            peer.trace.connected()
            self._reader = TracedReader(*parts, wrong_port=factory.wrong_port)
        network.add(receiver)
        receiver.makeConnection(self)
        if network.draining and not factory.open_while_draining:
            receiver.dismiss(Dismissal.SHUTTING_DOWN)
        elif (why := peer.admit()) is not None:
            receiver.dismiss(why)
        else:
            receiver.start()

    def logPrefix(self) -> str:
        # Twisted asks each connection, and the wrapper's own answer is slow.
        return self.factory.name

    def dataReceived(self, data: bytes) -> None:
        self._reader.receive(data)

    def readConnectionLost(self) -> None:
        self._reader.input_ended()

    def writeConnectionLost(self) -> None:
        """Do nothing, since we never close only our half."""

    def connectionLost(self, reason: Failure = connectionDone) -> None:
        receiver = self.wrappedProtocol
        self._outbox.connection_lost()
        self._reader.stop()
        self.peer.leave()
        self.peer.trace.disconnected()
        receiver.connectionLost(reason)
        self.factory.network.remove(receiver)
        # The receiver refers to us, and a cycle would wait for the collector.
        self.wrappedProtocol = self._reader = None  # type: ignore[assignment]

    # As the receiver's transport.

    def write(self, data: bytes) -> None:
        """Send one message, a gap after the last."""
        self.peer.trace.sent(data)
        self._outbox.write(data)

    def writeSequence(self, data: Any) -> None:
        self.write(b"".join(data))

    def write_untraced(self, data: bytes) -> None:
        """As `write`, for a protocol that shows the trace something more readable."""
        self._outbox.write(data)

    def loseConnection(self) -> None:
        self.disconnecting = True
        self._outbox.close()


@implementer(IProtocolNegotiationFactory)
class LimitingFactory(WrappingFactory):
    """Puts a `LimitingProtocol` around each `Receiver` that a factory builds.

    ``name`` is the protocol's, for logs and metrics. ``wrong_port`` tells the trace
    why a client's first bytes belong on another port, if they do.
    """

    protocol = LimitingProtocol
    noisy = False

    def __init__(
        self,
        wrapped: Factory,
        network: Network,
        name: str,
        *,
        gap_seconds: float = 0,
        open_while_draining: bool = False,
        wrong_port: Callable[[bytes], str | None] = lambda first_bytes: None,
    ) -> None:
        super().__init__(wrapped)
        self.network = network
        self.name = name
        self.gap_seconds = gap_seconds
        self.open_while_draining = open_while_draining
        self.wrong_port = wrong_port

    def acceptableProtocols(self) -> list[bytes]:
        """The ALPN names that we accept. Twisted fails an offer with none of them.

        On a game's port, curl should get that protocol's refusal, not an alert.
        """
        if twisted.__version__.startswith("25."):
            # That ignores an offer, and would set these too late for pyOpenSSL.
            return []
        return [self.name.encode(), b"http/1.1", b"http/1.0"]
