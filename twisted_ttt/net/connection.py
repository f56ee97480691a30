"""One client's stream, and the limits on what it may send."""

from __future__ import annotations

from collections.abc import Callable
from typing import Final, Protocol, cast

from twisted.internet import protocol
from twisted.internet.interfaces import (
    IAddress,
    IDelayedCall,
    IHalfCloseableProtocol,
    IPushProducer,
)
from twisted.logger import Logger
from twisted.python.failure import Failure
from zope.interface import implementer

from twisted_ttt.net.addresses import LOCAL, describe, origin_of
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import Network
from twisted_ttt.net.outbox import Outbox
from twisted_ttt.net.throttle import Allowance
from twisted_ttt.net.trace import UNFINISHED_SECONDS, Trace

#: A read is handed on in slices, so that a flood can be stopped in the middle.
SLICE_BYTES: Final = 256

_log = Logger()


class Speaker(Protocol):
    """What speaks a wire protocol over a `Connection`; see ``protocols.session``."""

    @property
    def name(self) -> str: ...

    @property
    def spaced(self) -> bool: ...

    @property
    def admitted_while_draining(self) -> bool: ...

    @property
    def backlog(self) -> int: ...

    @property
    def mid_frame(self) -> bool: ...

    def attach(self, connection: Connection) -> None: ...

    def start(self) -> None: ...

    def dataReceived(self, data: bytes) -> None: ...

    def read_ended(self) -> None: ...

    def trace_unfinished(self) -> None: ...

    def input_ended(self) -> None: ...

    def dismiss(self, why: Dismissal) -> None: ...

    def detach(self) -> None: ...


@implementer(IHalfCloseableProtocol)
class Connection(protocol.Protocol):
    """Stands between a transport and the session that speaks over it."""

    outbox: Outbox
    peer: IAddress

    def __init__(self, network: Network, session: Speaker, proxied: bool) -> None:
        self.origin = LOCAL
        self.trace: Trace | None = None
        #: The session counts the messages that it finds in each slice.
        self.messages_in_slice = 0
        self._network = network
        self._session = session
        self._protocol_name = session.name
        self._awaiting_proxy_header = proxied
        self._admitted = False
        self._allowance = Allowance(network.limits.messages)
        self._unread = b""
        self._feeding = False
        self._paused = False
        self._rest: IDelayedCall | None = None
        self._mid_frame = False

    @property
    def label(self) -> str:
        return f"{self._protocol_name} {describe(self.peer)}"

    def log_closing(self, reason: str) -> None:
        if (log := self._network.closings).has_room():
            log.info("Closing {peer}: {reason}", peer=self.label, reason=reason)

    def connectionMade(self) -> None:
        network, session = self._network, self._session
        assert self.transport is not None
        gap = network.gap if session.spaced else 0
        self.outbox = Outbox(
            self.transport, network.timers, network.limits, gap, self._overflowed
        )
        network.add(session)
        session.attach(self)
        if self._admit():
            session.start()

    def dataReceived(self, data: bytes) -> None:
        if self._awaiting_proxy_header:
            # Only now does the transport know who is behind the proxy.
            self._awaiting_proxy_header = False
            if self._admitted:
                self._network.gate.leave(self._session.name, self.origin)
                self._admit()
        self._unread += data
        self.feed()

    def readConnectionLost(self) -> None:
        self._session.input_ended()

    def writeConnectionLost(self) -> None:
        """We never close only our half."""

    def connectionLost(self, reason: Failure = protocol.connectionDone) -> None:
        network = self._network
        self.outbox.connection_lost()
        self._unread, self._paused = b"", False
        if self._rest is not None:
            self._rest.cancel()
        if self._mid_frame:
            self._watch_frame(False)
        if self._admitted:
            network.gate.leave(self._session.name, self.origin)
        if network.log_connections:
            _log.info("{peer} disconnected", peer=self.label)
        self._session.detach()
        network.remove(self._session)
        # With no cycle left, the garbage collector need not stop the world for us.
        del self._session

    def feed(self) -> None:
        """Hand on what the session may have now. Reads pause while any is left."""
        if self._feeding or not self._unread:
            return
        session, limits = self._session, self._network.limits
        self._feeding = True
        try:
            while self._unread and self._rest is None:
                if self.outbox.disconnecting:
                    self._unread = b""
                elif session.backlog >= limits.backlog:
                    break
                else:
                    self._feed_slice()
        finally:
            self._feeding = False
        if self._paused != bool(self._unread):
            self._paused = not self._paused
            reading = cast(IPushProducer, self.transport)
            (reading.pauseProducing if self._paused else reading.resumeProducing)()

    def _feed_slice(self) -> None:
        session, network = self._session, self._network
        data, self._unread = self._unread[:SLICE_BYTES], self._unread[SLICE_BYTES:]
        self.messages_in_slice = 0
        session.dataReceived(data)
        if not self._unread:
            session.read_ended()
        # A frame's time runs from its first byte: a trickle does not extend it.
        mid_frame = session.mid_frame
        if mid_frame != self._mid_frame or (mid_frame and self.messages_in_slice):
            self._watch_frame(mid_frame)
        rest = self._allowance.spend(
            network.clock.seconds(), self.messages_in_slice or 1
        )
        if self.outbox.queue:
            rest = max(rest, self.outbox.seconds_behind())
        if rest > 0 and not self.outbox.disconnecting:
            network.refusals[session.name, "slowed"] += 1
            self._rest = network.clock.callLater(rest, self._rested)

    def _rested(self) -> None:
        self._rest = None
        self.feed()

    def _admit(self) -> bool:
        network = self._network
        assert self.transport is not None
        self.peer = self.transport.getPeer()
        self.origin = LOCAL if self._awaiting_proxy_header else origin_of(self.peer)
        if network.trace:
            self.trace = Trace(self.label)
        if network.log_connections:
            _log.info("{peer} connected", peer=self.label)
        why = (
            Dismissal.SHUTTING_DOWN
            if network.draining and not self._session.admitted_while_draining
            else network.gate.enter(self._session.name, self.origin)
        )
        self._admitted = why is None
        if why is not None:
            self._session.dismiss(why)
        return self._admitted

    def _watch_frame(self, mid_frame: bool) -> None:
        self._mid_frame = mid_frame
        timers = self._network.timers[self._network.limits.unfinished_frame_seconds]
        (timers.start if mid_frame else timers.cancel)(self._frame_expired)
        if self.trace is not None:
            timers = self._network.timers[UNFINISHED_SECONDS]
            (timers.start if mid_frame else timers.cancel)(
                self._session.trace_unfinished
            )

    def _frame_expired(self) -> None:
        if self._unread:
            # The rest may be here already, held back by us.
            self._watch_frame(True)
        elif self._session.mid_frame:
            self._session.dismiss(Dismissal.UNFINISHED_FRAME)
        else:
            self._watch_frame(False)

    def _overflowed(self) -> None:
        why = Dismissal.UNREAD_OUTPUT
        self._network.refusals[self._session.name, why.label] += 1
        self.log_closing(why.value)


class ConnectionFactory(protocol.Factory):
    noisy = False

    def __init__(self, network: Network, new_session: Callable[[], Speaker]) -> None:
        self.proxied = False
        self._network = network
        self._new_session = new_session

    def buildProtocol(self, addr: IAddress | None) -> Connection:
        return Connection(self._network, self._new_session(), self.proxied)
