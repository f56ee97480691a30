"""What the clients over TCP share."""

import socket
from typing import Any

from OpenSSL import SSL
from service_identity import VerificationError
from twisted.internet.abstract import isIPAddress
from twisted.internet.endpoints import (
    HostnameEndpoint,
    TCP4ClientEndpoint,
    connectProtocol,
    wrapClientTLS,
)
from twisted.internet.error import ConnectionDone
from twisted.internet.interfaces import (
    ITCPTransport,
)
from twisted.internet.protocol import Protocol, connectionDone
from twisted.python.failure import Failure

from twisted_ttt.clients.base import GameClient, Tls
from twisted_ttt.clients.dialects import recognise
from twisted_ttt.clients.events import (
    Disconnected,
)
from twisted_ttt.net.keepalive import keep_alive


class StreamClient(GameClient, Protocol):
    """A client over TCP. It may also be connected to any endpoint directly."""

    has_tls = True

    async def connect(
        self, reactor: Any, host: str, port: int, tls: Tls = None
    ) -> None:
        # HostnameEndpoint goes to a thread even for an address.
        kind = TCP4ClientEndpoint if isIPAddress(host) else HostnameEndpoint
        endpoint = kind(reactor, host, port)
        await connectProtocol(wrapClientTLS(tls, endpoint) if tls else endpoint, self)

    def connectionMade(self) -> None:
        assert self.transport is not None
        if self.closed:
            self.transport.loseConnection()
        elif ITCPTransport.providedBy(self.transport):
            self.transport.setTcpNoDelay(True)
            # Not getHandle(), which under TLS is not the socket.
            if (handle := getattr(self.transport, "socket", None)) is not None:
                _notice_silence(handle)

    def dataReceived(self, data: bytes) -> None:
        if not self.was_answered:
            self.was_answered, self.heard = True, recognise(data)
            if self.heard not in (None, self.dialect):
                self.close(f"the server sent {data[:40]!r}, which is {self.heard}")
        if not self.closed:
            self.read(data)

    def read(self, data: bytes) -> None:
        raise NotImplementedError

    def send(self, data: bytes) -> None:
        assert self.transport is not None
        if not self.closed:
            self.transport.write(data)

    def close(self, fault: str | None = None) -> None:
        if not self.closed:
            self.stop(fault)
            if self.transport is not None:
                self.transport.loseConnection()

    def cannot_read(self, data: bytes) -> None:
        self.close(f"the server sent {data[:40]!r}, which is not this protocol")

    def connectionLost(self, reason: Failure = connectionDone) -> None:
        if not self.closed:
            self.stop(_why_lost(reason.value))
        self.report(Disconnected(self.fault))


def _why_lost(error: BaseException | None) -> str:
    if isinstance(error, VerificationError):
        return "the server's certificate is for another name"
    if isinstance(error, SSL.Error):
        if "certificate verify failed" in str(error):
            return "the server's certificate is not trusted"
        return "the TLS handshake failed; does that port speak TLS?"
    if isinstance(error, ConnectionDone):
        return "the server closed the connection"
    return "the connection to the server was lost"


def _notice_silence(sock: socket.socket) -> None:
    """Notice a server that falls off the network in a minute, not in hours."""
    keep_alive(sock, idle=30, interval=10, probes=3)
    if hasattr(socket, "TCP_USER_TIMEOUT"):
        sock.setsockopt(socket.IPPROTO_TCP, socket.TCP_USER_TIMEOUT, 60_000)
