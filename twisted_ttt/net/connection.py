"""One client's stream: it joins the parts that bytes pass through.

In:  transport -> `Reader` -> framer -> `Inbox` -> session
Out: session -> framer -> `Outbox` -> `Sender` -> transport
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, cast

import twisted
from twisted.internet import protocol
from twisted.internet.interfaces import (
    IAddress,
    IHalfCloseableProtocol,
    IProtocolNegotiationFactory,
    IPushProducer,
)
from twisted.python.failure import Failure
from zope.interface import implementer

from twisted_ttt.net.framing import Framer
from twisted_ttt.net.inbox import Handler
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import Network
from twisted_ttt.net.outbox import Outbox
from twisted_ttt.net.peer import Peer
from twisted_ttt.net.reader import Reader
from twisted_ttt.net.trace import SILENT
from twisted_ttt.net.tracing import ExplainedSilences, TracedFramer


@dataclass(frozen=True)
class Port:
    """What one listener's connections have in common."""

    network: Network
    protocol: str
    new_framer: Callable[[], Framer[Any]]
    new_session: Callable[[Peer, Any, Outbox], Handler]
    gap_seconds: float
    open_while_draining: bool
    #: For the trace: why a client's first bytes belong on another port, if they do.
    wrong_port: Callable[[bytes], str | None]


@implementer(IHalfCloseableProtocol)
class Connection(protocol.Protocol):
    def __init__(self, port: Port) -> None:
        self._port = port

    def connectionMade(self) -> None:
        port, network, transport = self._port, self._port.network, self.transport
        assert transport is not None
        peer = self._peer = Peer(network, port.protocol, transport.getPeer())
        outbox = self._outbox = Outbox(network, peer, transport, port.gap_seconds)
        framer = port.new_framer()
        session = self._session = port.new_session(peer, framer, outbox)
        if peer.trace is not SILENT:
            peer.trace = ExplainedSilences(peer.trace, network.timers, session.awaited)
            framer = TracedFramer(framer, peer.trace, network.timers, port.wrong_port)
            peer.trace.connected()
        self._framer = framer
        reading = cast(IPushProducer, transport)
        self._reader = Reader(network, peer, reading, framer, session, outbox)
        network.add(session)
        if network.draining and not port.open_while_draining:
            session.dismiss(Dismissal.SHUTTING_DOWN)
        elif (why := peer.admit()) is not None:
            session.dismiss(why)
        else:
            session.start()

    def dataReceived(self, data: bytes) -> None:
        self._reader.receive(data)

    def readConnectionLost(self) -> None:
        self._reader.input_ended()

    def writeConnectionLost(self) -> None:
        """We never close only our half."""

    def connectionLost(self, reason: Failure = protocol.connectionDone) -> None:
        self._outbox.connection_lost()
        self._reader.stop()
        self._peer.leave()
        if isinstance(self._framer, TracedFramer):
            self._framer.stop()
            self._peer.trace.disconnected()
        self._session.close()
        self._port.network.remove(self._session)
        # The transport and we refer to each other; the rest can be freed at once.
        del self._session, self._reader, self._framer


@implementer(IProtocolNegotiationFactory)
class ConnectionFactory(protocol.Factory):
    noisy = False

    def __init__(self, port: Port) -> None:
        self._port = port

    def buildProtocol(self, addr: IAddress | None) -> Connection:
        return Connection(self._port)

    def acceptableProtocols(self) -> list[bytes]:
        """Twisted fails a TLS handshake whose ALPN offer has none of these.

        On a game's port, curl should get that protocol's refusal, not an alert.
        """
        if twisted.__version__.startswith("25."):
            # That ignores an offer, and would set these too late for pyOpenSSL.
            return []
        return [self._port.protocol.encode(), b"http/1.1", b"http/1.0"]
