"""Bytes on their way to one peer, who may not be reading them."""

from collections.abc import Callable
from socket import socket
from typing import Final, cast

from twisted.internet import tcp
from twisted.internet.interfaces import (
    IConsumer,
    IPushProducer,
    IReactorTime,
    ITCPTransport,
    ITransport,
)
from twisted.internet.protocol import connectionDone
from zope.interface import implementer

from twisted_ttt.net.limits import Limits
from twisted_ttt.timers import Timers

_NEXT_TURN: Final = 0
_MAX_BATCHED_BYTES: Final = 4096


class SendBatch:
    """Sends that wait until this turn's reads are done.

    Two messages to one peer then cost one system call, and system calls in a run
    cost less than when our own code comes between them.
    """

    def __init__(self, clock: IReactorTime) -> None:
        self._clock = clock
        self._flushes: list[Callable[[], None]] = []

    def add(self, flush: Callable[[], None]) -> None:
        if not self._flushes:
            self._clock.callLater(0, self._run)
        self._flushes.append(flush)

    def _run(self) -> None:
        flushes, self._flushes = self._flushes, []
        for flush in flushes:
            flush()


@implementer(IPushProducer)
class Sender:
    """Writes to a transport, and notices a peer that lets too much pile up.

    This is also the server's fast path. ``transport.write`` buffers, changes the
    poller twice and waits a turn of the reactor, which costs more than all our
    work on a move; ``loseConnection`` does the same to flush an empty buffer. So
    on plain TCP we send on the socket itself. The first time that it takes less
    than everything, the transport takes over for good: bytes cannot overtake each
    other, and errors are found in the usual way.
    """

    __slots__ = (
        "_batch",
        "_batched",
        "_limits",
        "_piled_up",
        "_registered",
        "_socket",
        "_timers",
        "_transport",
    )

    def __init__(
        self,
        transport: ITransport,
        timers: Timers,
        limits: Limits,
        batch: SendBatch | None = None,
    ) -> None:
        self._batch = batch
        self._batched = b""
        self._transport = transport
        self._timers = timers
        self._limits = limits
        self._registered = False
        self._piled_up: int | None = None
        # Exactly this class: TLS and other wrappers must see every byte.
        self._socket: socket | None = (
            transport.getHandle() if type(transport) is tcp.Server else None
        )

    def send(self, data: bytes) -> bool:
        """Send bytes, or return False if the peer has left too much unread."""
        if self._socket is None or self._batch is None:
            return self._send(data)
        if not self._batched:
            self._batch.add(self.flush)
        self._batched += data
        if len(self._batched) > _MAX_BATCHED_BYTES:
            self.flush()
        return True

    def flush(self) -> None:
        if self._batched:
            data, self._batched = self._batched, b""
            self._send(data)

    def _send(self, data: bytes) -> bool:
        if self._socket is not None:
            try:
                sent = self._socket.send(data)
            except OSError:
                sent = 0
            if sent == len(data):
                return True
            self._socket = None
            data = data[sent:]
        if not self._registered:
            self._registered = True
            cast(IConsumer, self._transport).registerProducer(self, True)
        if self._piled_up is not None:
            self._piled_up += len(data)
            if self._piled_up > self._limits.unsent_bytes:
                return False
        self._transport.write(data)
        return True

    def close(self) -> None:
        """Close once all is sent, or when the peer has had long enough to take it."""
        self.flush()
        if self._socket is not None:
            # Not at once, since we may be inside this transport's own read.
            self._timers[_NEXT_TURN].start(self._close_socket)
        else:
            self._unregister()
            self._timers[self._limits.closing_seconds].start(self.abort)
            self._transport.loseConnection()

    def abort(self) -> None:
        self._batched = b""
        self._unregister()
        cast(ITCPTransport, self._transport).abortConnection()

    def connection_lost(self) -> None:
        self._batched = b""
        if self._socket is None:
            self._timers[self._limits.closing_seconds].cancel(self.abort)

    def _close_socket(self) -> None:
        # This does nothing if the connection has been lost meanwhile.
        cast(tcp.Server, self._transport).connectionLost(connectionDone)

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
        """Do nothing: the connection is gone, and its protocol is about to hear so."""
