"""Listening ports as services, which fail with one clear line."""

from __future__ import annotations

import resource
import socket
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from errno import EADDRINUSE
from typing import Any, Final

from twisted.application.service import Service
from twisted.internet.defer import Deferred
from twisted.internet.error import CannotListenError
from twisted.internet.interfaces import (
    IListeningPort,
    IProtocolFactory,
)
from twisted.internet.protocol import DatagramProtocol

from twisted_ttt import logs
from twisted_ttt.net.addresses import describe, host_and_port
from twisted_ttt.net.datagrams import port_for
from twisted_ttt.net.keepalive import keep_alive

BACKLOG: Final = 4096
SEND_BUFFER_BYTES: Final = 64 * 1024
UDP_RECEIVE_BUFFER_BYTES: Final = 1024 * 1024


class CannotListen(Exception):
    """A listener cannot be opened. The message is for the host."""


class ListenerService(Service):
    """One listener, on a port number or a Twisted endpoint description."""

    socket_type: socket.SocketKind
    port: IListeningPort | None = None
    speaks_tls = False

    def __init__(
        self, reactor: Any, flag: str, where: int | str, interface: str
    ) -> None:
        self.name = flag
        self._reactor = reactor
        self._where = where
        self._interface = interface

    def try_binding(self, held: ExitStack) -> None:
        """Bind the port for as long as ``held`` lasts.

        twistd detaches before it starts services, so only a fault that is found
        earlier can be told to the person who typed the command.
        """
        if isinstance(self._where, int):
            family = socket.AF_INET6 if ":" in self._interface else socket.AF_INET
            with self._reported():
                probe = held.enter_context(socket.socket(family, self.socket_type))
                if self.socket_type is socket.SOCK_STREAM:
                    probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, True)
                probe.bind((self._interface, self._where))
                if self.socket_type is socket.SOCK_STREAM:
                    probe.listen()

    def privilegedStartService(self) -> None:
        with self._reported():
            self._listen()

    def startService(self) -> None:
        super().startService()
        if self.port is None:
            self.privilegedStartService()

    def stopService(self) -> Deferred[None] | None:
        super().stopService()
        port, self.port = self.port, None
        return None if port is None else port.stopListening()

    def _listen(self) -> None:
        raise NotImplementedError

    def _listening(self, port: IListeningPort) -> None:
        self.port = port
        logs.listeners.info(
            "{flag} listening on {address}",
            flag=self.name,
            address=describe(port.getHost()),
        )

    @contextmanager
    def _reported(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            # Endpoint parsers are plugins, and raise whatever they like.
            cause = error.socketError if isinstance(error, CannotListenError) else error
            where = self._where
            if isinstance(where, int):
                where = host_and_port(self._interface, where)
            text = " ".join(str(getattr(cause, "strerror", None) or cause).split())
            if getattr(cause, "errno", None) == EADDRINUSE:
                text += f". Stop the other server, or give --{self.name} another port"
            raise CannotListen(
                f"--{self.name} cannot listen on {where}: {text}"
            ) from None


class StreamService(ListenerService):
    """A TCP listener on a port number."""

    socket_type = socket.SOCK_STREAM

    def __init__(
        self,
        reactor: Any,
        flag: str,
        where: int | str,
        interface: str,
        factory: IProtocolFactory,
    ) -> None:
        super().__init__(reactor, flag, where, interface)
        self._factory = factory

    def _listen(self) -> None:
        port = self._reactor.listenTCP(
            self._where, self._factory, BACKLOG, self._interface
        )
        self._listening(port)

    def _listening(self, port: IListeningPort) -> None:
        listener: socket.socket | None = getattr(port, "socket", None)
        if listener is not None:
            if "backlog=" not in str(self._where):
                listener.listen(BACKLOG)
            if listener.family in (socket.AF_INET, socket.AF_INET6):
                set_tcp_options(listener)
        super()._listening(port)


class DatagramService(ListenerService):
    """A UDP listener."""

    socket_type = socket.SOCK_DGRAM

    def __init__(
        self,
        reactor: Any,
        flag: str,
        port: int,
        interface: str,
        server: DatagramProtocol,
    ) -> None:
        super().__init__(reactor, flag, port, interface)
        self._server = server

    def _listen(self) -> None:
        interface = self._interface
        if interface and ":" not in interface:
            interface = socket.gethostbyname(interface)
        port = port_for(self._reactor, interface, int(self._where), self._server)
        port.startListening()
        port.getHandle().setsockopt(
            socket.SOL_SOCKET, socket.SO_RCVBUF, UDP_RECEIVE_BUFFER_BYTES
        )
        self._listening(port)


def set_tcp_options(listener: socket.socket) -> None:
    """Set a listener's options, which its connections inherit at no cost."""
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
    keep_alive(listener, idle=60, interval=15, probes=4)
    # Left alone, the kernel would hold megabytes for each peer that never reads.
    listener.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, SEND_BUFFER_BYTES)


def raise_file_limit() -> int:
    """Raise the soft limit on open files as far as allowed, and return it."""
    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    # macOS reports no hard limit, yet refuses a soft one past its own ceiling.
    for wanted in (hard, 1 << 16, 10_240):
        if wanted > soft:
            with suppress(ValueError, OSError):
                resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
                return wanted
    return soft
