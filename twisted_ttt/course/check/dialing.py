"""Real sockets for the scenarios' clients."""

import select
import socket
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from twisted.internet import error
from twisted.internet.defer import CancelledError
from twisted.internet.endpoints import (
    TCP4ClientEndpoint,
    TCP6ClientEndpoint,
    connectProtocol,
)
from twisted.internet.interfaces import IHalfCloseableProtocol
from twisted.internet.protocol import DatagramProtocol, Protocol, connectionDone
from twisted.python.failure import Failure
from zope.interface import implementer

from twisted_ttt.course.check.kit.errors import Inconclusive, Unreachable
from twisted_ttt.course.check.kit.stage import ClientSocket, ScriptedClient


def addresses_of(host: str) -> list[str]:
    """A host's addresses, IPv4 first: most of these servers listen on nothing else."""
    try:
        found = socket.getaddrinfo(host, None, type=socket.SOCK_STREAM)
    except (OSError, ValueError):
        raise Unreachable("no such host") from None
    addresses = dict.fromkeys(str(address[0]) for *_, address in found)
    return sorted(addresses, key=lambda address: ":" in address)


@dataclass(frozen=True)
class Dialer:
    """Opens sockets to one address. `stream` and `datagrams` are each a `Dial`."""

    reactor: Any
    address: str
    timeout: float

    async def stream(self, port: int, client: ScriptedClient) -> ClientSocket:
        kind = TCP6ClientEndpoint if ":" in self.address else TCP4ClientEndpoint
        # A full backlog drops our SYN, and the next one leaves a second later.
        endpoint = kind(self.reactor, self.address, port, timeout=self.timeout + 1.5)
        connection = _StreamSocket(client)
        try:
            await connectProtocol(endpoint, connection)
        except error.ConnectingCancelledError:
            raise CancelledError from None
        except error.ConnectBindError as failure:
            raise Inconclusive(f"cannot open a socket here: {failure}") from None
        except error.ConnectionRefusedError:
            raise Unreachable(f"port {port} refused the connection") from None
        except error.ConnectError as failure:
            raise Unreachable(f"port {port} cannot be reached: {failure}") from None
        return connection

    async def datagrams(self, port: int, client: ScriptedClient) -> ClientSocket:
        connection = _DatagramSocket(client, port)
        try:
            self.reactor.listenUDP(0, connection, "::" if ":" in self.address else "")
        except error.CannotListenError as failure:
            raise Inconclusive(f"cannot open a socket here: {failure}") from None
        try:
            connection.transport.connect(self.address, port)
        except OSError as failure:
            connection.close()
            raise Unreachable(f"port {port} cannot be reached: {failure}") from None
        return connection


@implementer(IHalfCloseableProtocol)
@dataclass(eq=False)
class _StreamSocket(Protocol):
    """A client's TCP socket, which answers the server's close with a reset.

    That leaves the server's port out of TIME_WAIT. Few of these servers set
    SO_REUSEADDR, and they could not restart for a minute.
    """

    _client: ScriptedClient
    transport: Any = None

    def connectionMade(self) -> None:
        self._socket: socket.socket = self.transport.getHandle()
        # Nagle's algorithm would join the pieces of a message that we split.
        with suppress(OSError):
            self.transport.setTcpNoDelay(True)

    def dataReceived(self, data: bytes) -> None:
        self._client.data_received(data)

    def connectionLost(self, reason: Failure = connectionDone) -> None:
        self._client.connection_lost()

    def readConnectionLost(self) -> None:
        self._client.connection_lost()

    def writeConnectionLost(self) -> None:
        """Do nothing, since we go on reading."""

    def write(self, data: bytes) -> None:
        # Not through the transport, so that nothing is left waiting when we close.
        with suppress(OSError):
            self._socket.sendall(data)

    def half_close(self) -> None:
        self._send_eof_first()

    def close(self) -> None:
        if self._send_eof_first():
            self.transport.loseConnection()
        else:
            self.transport.abortConnection()

    def _send_eof_first(self) -> bool:
        """Send EOF unless the server has closed first, and return whether we did."""
        # At once, since by the reactor's next turn the server's EOF may have come.
        with suppress(OSError, ValueError):
            watch = select.poll()
            watch.register(self._socket, getattr(select, "POLLRDHUP", select.POLLHUP))
            if not watch.poll(0):
                self._socket.shutdown(socket.SHUT_WR)
                return True
        return False


@dataclass(eq=False)
class _DatagramSocket(DatagramProtocol):
    """A client's UDP socket, connected to the server's port."""

    _client: ScriptedClient
    _port: int
    transport: Any = None

    def datagramReceived(self, datagram: bytes, addr: object) -> None:
        self._client.data_received(datagram)

    def connectionRefused(self) -> None:
        self._client.connection_lost(f"nothing listens on UDP port {self._port}")

    def stopProtocol(self) -> None:
        # Under epoll, this is how the news of a closed port arrives.
        self.connectionRefused()

    def write(self, data: bytes) -> None:
        try:
            self.transport.write(data)
        except OSError as failure:
            self._client.connection_lost(f"the datagram could not be sent: {failure}")

    def half_close(self) -> None:
        """Do nothing, since datagrams have no EOF."""

    def close(self) -> None:
        if self.transport is not None:
            self.transport.stopListening()
