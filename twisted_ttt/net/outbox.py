"""The way out: one write is one message."""

from collections import deque

from twisted.internet.interfaces import IDelayedCall, ITransport

from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import Network
from twisted_ttt.net.peer import Peer
from twisted_ttt.net.sender import Sender


class Outbox:
    """The messages on their way to one client.

    They leave ``gap`` seconds apart, and a close waits for the last. Many clients take
    one ``recv`` for one message, and hang if it holds two.
    """

    __slots__ = (
        "_clock",
        "_free_at",
        "_gap",
        "_limits",
        "_next_send",
        "_peer",
        "_queued_bytes",
        "_sender",
        "closing",
        "queue",
    )

    def __init__(
        self, network: Network, peer: Peer, transport: ITransport, gap: float
    ) -> None:
        self.closing = False
        #: Messages that wait for their gap. None spares an idle connection the memory.
        self.queue: deque[bytes] | None = None
        # A message that waited for a batch would be less than a gap before the next.
        batch = None if gap else network.batch
        self._sender = Sender(transport, network.timers, network.limits, batch)
        self._clock = network.clock
        self._limits = network.limits
        self._peer = peer
        self._gap = gap
        self._free_at = 0.0
        self._queued_bytes = 0
        self._next_send: IDelayedCall | None = None

    def seconds_behind(self) -> float:
        """How long to take no requests, if their answers are piling up."""
        queue, limits = self.queue, self._limits
        if queue and (
            len(queue) > limits.backlog or self._queued_bytes > limits.unsent_bytes / 4
        ):
            return self._gap * len(queue)
        return 0

    def write(self, message: bytes) -> None:
        if self.closing:
            return
        if self._gap:
            now = self._clock.seconds()
            if self.queue is not None or now < self._free_at:
                self._enqueue(message, now)
                return
            self._free_at = now + self._gap
        if not self._sender.send(message):
            self._overflow()

    def close(self) -> None:
        if not self.closing:
            self.closing = True
            if self.queue is None:
                self._sender.close()

    def connection_lost(self) -> None:
        self._discard()
        self._sender.connection_lost()

    def _enqueue(self, message: bytes, now: float) -> None:
        if self.queue is None:
            self.queue = deque()
            self._next_send = self._clock.callLater(
                self._free_at - now, self._send_next
            )
        self.queue.append(message)
        self._queued_bytes += len(message)
        if self._queued_bytes > self._limits.unsent_bytes:
            self._overflow()

    def _send_next(self) -> None:
        assert self.queue
        message = self.queue.popleft()
        self._queued_bytes -= len(message)
        self._free_at = self._clock.seconds() + self._gap
        self._next_send = None
        if not self._sender.send(message):
            self._overflow()
        elif self.queue:
            self._next_send = self._clock.callLater(self._gap, self._send_next)
        else:
            self.queue = None
            if self.closing:
                self._sender.close()

    def _overflow(self) -> None:
        self._discard()
        self._sender.abort()
        why = Dismissal.UNREAD_OUTPUT
        self._peer.refused(why.label, why.value)
        self._peer.log_closing(why.value)

    def _discard(self) -> None:
        self.closing = True
        if self._next_send is not None:
            self._next_send.cancel()
        self.queue = self._next_send = None
