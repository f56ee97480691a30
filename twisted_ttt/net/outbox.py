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
        self._gap = gap
        self._free_at = 0.0
        self._queue: deque[bytes] | None = None
        self._next_send: IDelayedCall | None = None

    @property
    def queued(self) -> int:
        return len(self._queue) if self._queue else 0

    def write(self, message: bytes) -> None:
        if self.disconnecting:
            return
        if self._gap:
            if self._queue is not None:
                self._queue.append(message)
                return
            now = self._clock.seconds()
            if now < self._free_at:
                self._queue = deque([message])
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

    def _send_next(self) -> None:
        assert self._queue
        message = self._queue.popleft()
        self._free_at = self._clock.seconds() + self._gap
        last = not self._queue
        if last:
            self._queue = self._next_send = None
        else:
            self._next_send = self._clock.callLater(self._gap, self._send_next)
        self._sender.send(message)
        if last and self.disconnecting:
            self._sender.close()
