"""Bytes on their way to one peer, who may not be reading them."""

from collections.abc import Callable
from socket import socket
from typing import cast

from twisted.internet import tcp
from twisted.internet.interfaces import (
    IConsumer,
    IPushProducer,
    ITCPTransport,
    ITransport,
)
from zope.interface import implementer


@implementer(IPushProducer)
class Sender:
    """Writes to a transport, and gives up on a peer that lets too much pile up.

    This is also the server's fast path. ``transport.write`` buffers, changes the
    poller twice and waits a turn of the reactor, which costs more than all our
    work on a move. So on plain TCP we send on the socket itself. The first time
    that it takes less than everything, the transport takes over for good: bytes
    cannot overtake each other, and errors are found in the usual way.
    """

    __slots__ = (
        "_limit",
        "_overflowed",
        "_piled_up",
        "_registered",
        "_socket",
        "_transport",
    )

    def __init__(
        self, transport: ITransport, limit: int, overflowed: Callable[[], None]
    ) -> None:
        self._transport = transport
        self._limit = limit
        self._overflowed = overflowed
        self._registered = False
        self._piled_up: int | None = None
        # Exactly this class: TLS and other wrappers must see every byte.
        self._socket: socket | None = (
            transport.getHandle() if type(transport) is tcp.Server else None
        )

    def send(self, data: bytes) -> None:
        if self._socket is not None:
            try:
                sent = self._socket.send(data)
            except OSError:
                sent = 0
            if sent == len(data):
                return
            self._socket = None
            data = data[sent:]
        if not self._registered:
            self._registered = True
            cast(IConsumer, self._transport).registerProducer(self, True)
        if self._piled_up is not None:
            self._piled_up += len(data)
            if self._piled_up > self._limit:
                self._overflowed()
                return
        self._transport.write(data)

    def close(self) -> None:
        """Close once all is sent."""
        self._unregister()
        self._transport.loseConnection()

    def abort(self) -> None:
        self._unregister()
        cast(ITCPTransport, self._transport).abortConnection()

    def _unregister(self) -> None:
        # A transport does not finish closing while it has a producer.
        if self._registered:
            self._registered = False
            cast(IConsumer, self._transport).unregisterProducer()

    def pauseProducing(self) -> None:
        if self._piled_up is None:
            self._piled_up = 0

    def resumeProducing(self) -> None:
        self._piled_up = None

    def stopProducing(self) -> None:
        """The connection is gone, and its protocol is about to hear so."""
