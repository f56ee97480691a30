"""The transport that a session writes to: one write is one message."""

from collections import deque
from collections.abc import Callable

from twisted.internet.interfaces import IDelayedCall, ITransport

from twisted_ttt.game.timers import Timers
from twisted_ttt.net.limits import Limits
from twisted_ttt.net.sender import Sender


class Outbox:
    """Keeps messages ``gap`` seconds apart, and closes only after the last.

    Many clients take one ``recv`` for one message, and hang if it holds two.
    """

    def __init__(
        self,
        transport: ITransport,
        timers: Timers,
        limits: Limits,
        gap: float,
        overflowed: Callable[[], None],
    ) -> None:
        #: Named as on a transport, since Twisted's receivers look at it.
        self.disconnecting = False
        self._sender = Sender(transport, limits.unsent_bytes, overflowed)
        self._clock = timers.clock
        self._closing_timers = timers[limits.closing_seconds]
        self._limits = limits
        self._overflowed = overflowed
        self._gap = gap
        self._free_at = 0.0
        self._queue: deque[bytes] | None = None
        self._queued_bytes = 0
        self._next_send: IDelayedCall | None = None

    def seconds_behind(self) -> float:
        """How long to take no requests, if their answers are piling up."""
        queue, limits = self._queue, self._limits
        if queue and (
            len(queue) > limits.backlog or self._queued_bytes > limits.unsent_bytes / 4
        ):
            return self._gap * len(queue)
        return 0

    def write(self, message: bytes) -> None:
        if self.disconnecting:
            return
        if self._gap:
            if self._queue is not None:
                self._enqueue(self._queue, message)
                return
            now = self._clock.seconds()
            if now < self._free_at:
                self._queue = deque([message])
                self._queued_bytes = len(message)
                # Never longer than a gap, even if the system's clock was set back.
                wait = min(self._free_at - now, self._gap)
                self._next_send = self._clock.callLater(wait, self._send_next)
                return
            self._free_at = now + self._gap
        self._sender.send(message)

    def loseConnection(self) -> None:
        if not self.disconnecting:
            self.disconnecting = True
            self._closing_timers.start(self.abortConnection)
            if self._queue is None:
                self._sender.close()

    def abortConnection(self) -> None:
        self.discard()
        self._sender.abort()

    def discard(self) -> None:
        """Send nothing more."""
        self.disconnecting = True
        self._closing_timers.cancel(self.abortConnection)
        if self._next_send is not None:
            self._next_send.cancel()
        self._queue = self._next_send = None

    def _enqueue(self, queue: deque[bytes], message: bytes) -> None:
        queue.append(message)
        self._queued_bytes += len(message)
        if self._queued_bytes > self._limits.unsent_bytes:
            self._overflowed()

    def _send_next(self) -> None:
        assert self._queue
        message = self._queue.popleft()
        self._queued_bytes -= len(message)
        self._free_at = self._clock.seconds() + self._gap
        last = not self._queue
        if last:
            self._queue = self._next_send = None
        else:
            self._next_send = self._clock.callLater(self._gap, self._send_next)
        self._sender.send(message)
        if last and self.disconnecting:
            self._sender.close()
