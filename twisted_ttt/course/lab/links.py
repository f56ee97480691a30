"""A lab's clients, each between the network and the protocol's server.

A `StreamLink` paces, glues and splits what the server writes to a TCP client. A
`DatagramLink` loses, repeats and delays the replies to a UDP client.
"""

import re
from collections import deque
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import Any, Final, cast

from twisted.internet.address import IPv4Address, IPv6Address
from twisted.internet.error import ConnectionDone
from twisted.internet.interfaces import (
    IAddress,
    IDelayedCall,
    IHalfCloseableProtocol,
    ITransport,
    IUDPTransport,
)
from twisted.internet.protocol import DatagramProtocol, Protocol, connectionDone
from twisted.python.failure import Failure
from zope.interface import implementer

from twisted_ttt.course.lab.glossary import FAULTY_FIELDS
from twisted_ttt.course.lab.profiles import Profile
from twisted_ttt.course.lab.script import Delivery, Script
from twisted_ttt.course.lab.transcript import EntryKind, Transcript
from twisted_ttt.course.lab.unread import has_unread_datagram, unread_bytes
from twisted_ttt.net.addresses import describe
from twisted_ttt.net.limits import Dismissal
from twisted_ttt.net.network import ClientStatus, Network
from twisted_ttt.net.peer import Peer
from twisted_ttt.net.policies import LimitingFactory, LimitingProtocol
from twisted_ttt.net.receiver import Receiver
from twisted_ttt.net.trace import Trace, Tracer
from twisted_ttt.protocols.command import wire as command
from twisted_ttt.protocols.description import DatagramListener, StreamListener
from twisted_ttt.protocols.greetings import recognise
from twisted_ttt.protocols.pairing import wire as pairing
from twisted_ttt.protocols.udp.server import RESULT_SECONDS
from twisted_ttt.service.context import Context

#: What the host's tools call a lab, and its clients.
PROTOCOL: Final = "lab"
#: A newline just before the separator that ends a field.
_STRAY_NEWLINE: Final = re.compile(rb"\n[|:]")

#: Wider than the daemon's, so that a slow client is not failed for gluing by chance.
GAP_SECONDS: Final = 0.1
#: Of writes that wait, and of reads that no session takes.
_MAX_QUEUED: Final = 64
_MAX_EARLY_BYTES: Final = 8192
_LINE_END: Final = b"\r\n"

#: A late reply comes by then, for a client that does not ask again.
LATE_SECONDS: Final = 4

_TEXT_LAST: Final = re.compile(rb"(BEGN|OVER)\|[0-9]+\|(.)\|([^|]*)\|")


class Wiring:
    """What the links of one lab share: its transcript, its servers and its port."""

    transport: Any

    def __init__(self, profile: Profile, network: Network) -> None:
        self.profile = profile
        #: The daemon's network, under whose limits and bans each link comes.
        self.network = network
        self.timers = network.timers
        self.transcript = Transcript(network.clock)
        #: Each is told, a turn later, that anything at all may have changed.
        self.observers: list[Callable[[], None]] = []
        #: The daemon ends each polling message with CRLF. The assignment does not.
        self.sends_line_ends = True
        self.factory = cache(self._new_factory)
        self._context: Context

    def changed(self) -> None:
        self.timers[0].start(self._tell)

    def context(self, tracer: Tracer | None = None) -> Context:
        """A `Context` for a server, with its own network: the lab admits clients."""
        network = Network(self.timers, self.network.limits, tracer)
        return replace(self._context, network=network)

    def _new_factory(self, shows_last_move: bool) -> LimitingFactory:
        context, hidden = self.context(), not shows_last_move
        settings = replace(context.settings, last_move_to_mover_only=hidden)
        listener = cast(StreamListener, self.profile.listener)
        return listener.serve(replace(context, settings=settings))

    def _tell(self) -> None:
        for observer in list(self.observers):
            observer()


class Link:
    """One client of a lab, from its arrival to its end.

    It stands between the network and the protocol's server, whose trace it records. It
    waits, with whatever it sends, until a game is ready to `open` it.
    """

    def __init__(self, lab: Wiring, number: int, address: IAddress) -> None:
        self.number = number
        self.script = Script()
        self.opened = self.has_spoken = False
        #: The server has said its last word.
        self.finished = False
        #: The client has hung up, or been sent away.
        self.gone = False
        #: It hung up before all was delivered, or with some of it unread.
        self.missed_some = False
        #: The listener that its first bytes greet, if that is not the lab's.
        self.wanted: str | None = None
        self.sends_line_ends = self.has_stray_newline = False
        self._lab = lab
        self._clock = lab.network.clock
        self._peer = Peer(lab.network, PROTOCOL, address)
        self._trace = _LinkTrace(self)

    @property
    def delivered(self) -> bool:
        return True

    @property
    def unfinished(self) -> bytes:
        """The start of a message whose rest has not come."""
        return b""

    def admit(self) -> Dismissal | None:
        network = self._lab.network
        why = Dismissal.SHUTTING_DOWN if network.draining else self._peer.admit()
        if why is None:
            network.add(self)
        return why

    def open(self, script: Script) -> None:
        """Give the client a server, which behaves as the script says."""
        self.script, self.opened = script, True
        self.note(f"a client has come from {describe(self._peer.address)}")

    def unread(self, seconds: float) -> list[bytes]:
        """The messages that have lain unread for so long, as far as can be told."""
        return []

    def awaited(self) -> str:
        """Who must speak next, in the server's words."""
        return ""

    def close(self) -> None:
        """Let the client go, after what is on its way."""
        raise NotImplementedError

    def status(self) -> ClientStatus:
        return self._peer.status(None, None)

    def dismiss(self, why: Dismissal) -> None:
        self.note(f"closed: {why.value}")
        self.close()

    def received(self, message: bytes) -> None:
        self.record(EntryKind.FROM_CLIENT, data=message)

    def note(self, explanation: str) -> None:
        self.record(EntryKind.NOTE, explanation)

    def blame(self, explanation: str) -> None:
        """Mark the client's last message as a move that should not have come."""
        self.record(EntryKind.NOTE, explanation, label="move")

    def _spoke(self, data: bytes) -> None:
        if not self.has_spoken:
            wanted, served = recognise(data), self._lab.profile.listener.flag
            self.wanted = None if wanted == served else wanted
        self.has_spoken = True
        self.sends_line_ends |= b"\n" in data
        self.has_stray_newline = bool(_STRAY_NEWLINE.search(data))

    def record(
        self, kind: EntryKind, text: str = "", data: bytes = b"", **fault: str
    ) -> None:
        self._lab.transcript.add(kind, self.number, text, data, **fault)
        self._lab.changed()

    def _leave(self) -> None:
        self.gone = True
        self._peer.leave()
        self._lab.network.remove(self)
        self._lab.changed()


class _LinkTrace(Trace):
    """Passes a server's trace to its link, which records what is sent itself."""

    def __init__(self, link: Link) -> None:
        self._link = link

    def received(self, message: bytes) -> None:
        self._link.received(message)

    def refused(self, label: str, explanation: str, field: str) -> None:
        field = field or FAULTY_FIELDS.get(label, "")
        self._link.record(EntryKind.REFUSAL, explanation, label=label, field=field)

    def note(self, explanation: str) -> None:
        self._link.note(explanation)


@implementer(IHalfCloseableProtocol)
class StreamLink(Link, Protocol):
    """The `Link` of a TCP client.

    When the server closes, only our half does: a late move is worth hearing.
    """

    transport: Any

    def __init__(self, lab: Wiring, number: int, address: IAddress) -> None:
        super().__init__(lab, number, address)
        self._server: LimitingProtocol | None = None
        self._session: Receiver | None = None
        self._early = self._last_read = b""
        self._late_reads = 0
        self._said_padding = self._closing = self._was_behind = False
        self._queue: deque[bytes] = deque()
        self._next_write: IDelayedCall | None = None
        self._written: deque[tuple[float, bytes]] = deque(maxlen=16)

    @property
    def delivered(self) -> bool:
        return not self._queue

    @property
    def unfinished(self) -> bytes:
        rest = self._session.unfinished if self._session else b""
        return rest and self._lab.profile.masked(rest)

    def open(self, script: Script) -> None:
        super().open(script)
        factory = self._lab.factory(script.shows_last_move)
        self._server = cast(LimitingProtocol, factory.buildProtocol(self.getPeer()))
        self._server.trace = self._trace
        self._server.makeConnection(cast(ITransport, self))
        self._session = self._server.wrappedProtocol
        early, self._early = self._early, b""
        if early:
            self.dataReceived(early)

    def unread(self, seconds: float) -> list[bytes]:
        if self.gone or not self._written:
            return []
        count = unread_bytes(self._peer.address, self.transport.getHost()) or 0
        messages: list[bytes] = []
        for when, data in reversed(self._written):
            rest = data[max(0, len(data) - count) :]
            if rest.strip(_LINE_END) and self._clock.seconds() - when >= seconds:
                messages.insert(0, rest)
            count = max(0, count - len(data))
        self._was_behind = bool(messages)
        return messages

    def awaited(self) -> str:
        return self._session.awaited() if self._server and self._session else ""

    def close(self) -> None:
        if not (self.gone or self._closing):
            self.gone = self._closing = True
            self._stop_server()
            self._write_soon()

    def dismiss(self, why: Dismissal) -> None:
        if self._session is not None:
            self._session.dismiss(why)
        self.close()

    # As the socket's protocol.

    def connectionMade(self) -> None:
        if self.admit() is not None:
            self.gone = True
            self.transport.abortConnection()

    def dataReceived(self, data: bytes) -> None:
        self._spoke(data)
        if not self.opened:
            self._early = (self._early + data)[:_MAX_EARLY_BYTES]
        elif self._server is not None and not self.finished:
            self._last_read = (self._last_read + data)[-_MAX_EARLY_BYTES // 8 :]
            self._server.dataReceived(data)
            self._mention_padding(data)
        elif self._late_reads < _MAX_QUEUED and not self._closing:
            self._late_reads += 1
            shown = self._lab.profile.masked(data)
            self.record(EntryKind.FROM_CLIENT, "after the server's last word", shown)
        elif not self._closing:
            self.abortConnection()

    def readConnectionLost(self) -> None:
        if self._server is not None:
            self._server.readConnectionLost()
        self.missed_some = not self.delivered
        self._hung_up()
        self._closing = True
        self._write_soon()

    def writeConnectionLost(self) -> None:
        """Do nothing, since we closed that half ourselves."""

    def connectionLost(self, reason: Failure = connectionDone) -> None:
        if not self.gone:
            # A kernel resets a connection that is closed with something left to read,
            # be it only a line end. Windows also does when a program exits.
            behind = self._was_behind and not self._lab.profile.has_line_ends
            reset = not reason.check(ConnectionDone) and (behind or not self.has_spoken)
            self.missed_some = reset or not self.delivered
            self._hung_up()
        self._queue.clear()
        if self._next_write is not None:
            self._next_write.cancel()
            self._next_write = None
        self.transport = None
        self._stop_server()
        self._leave()

    # As the server's transport and trace.

    def write(self, data: bytes) -> None:
        if self.transport is None or self._closing:
            return
        if self.script.longest:
            data = _lengthened(self._lab.profile, data)
        if not self._lab.sends_line_ends:
            data = data.rstrip(_LINE_END)
        pieces, how = [data], ""
        if self.script.delivery is Delivery.SPLIT:
            pieces = _in_pieces(self._lab.profile, data)
            how = f"in {len(pieces)} writes" if len(pieces) > 1 else ""
        elif self.script.delivery is Delivery.GLUED and self._queue:
            pieces, how = [self._queue.pop() + data], "in one write with the last"
        self._queue += pieces
        self.record(EntryKind.TO_CLIENT, how, data)
        if len(self._queue) > _MAX_QUEUED or len(pieces[0]) > 2 * _MAX_EARLY_BYTES:
            self.note("closed: it asks faster than a lab answers")
            self.abortConnection()
        self._write_soon()

    def received(self, message: bytes) -> None:
        # The server's trace leaves an envelope out.
        framed = self._lab.profile.in_envelope(message)
        super().received(framed if framed in self._last_read else message)

    def loseConnection(self) -> None:
        self.finished = True
        self._write_soon()

    def abortConnection(self) -> None:
        self._closing = True
        self._queue.clear()
        self.transport.abortConnection()

    def getPeer(self) -> IAddress:
        return self._peer.address

    def registerProducer(self, producer: object, streaming: bool) -> None:
        self.transport.registerProducer(producer, streaming)

    def unregisterProducer(self) -> None:
        if self.transport is not None:
            self.transport.unregisterProducer()

    def pauseProducing(self) -> None:
        self.transport.pauseProducing()

    def resumeProducing(self) -> None:
        self.transport.resumeProducing()

    def _write_soon(self) -> None:
        if self._next_write is None and self.transport is not None:
            last = self._written[-1][0] if self._written else -GAP_SECONDS
            # A turn later at the soonest, so that what is to be glued has come.
            wait = max(0, last + GAP_SECONDS - self._clock.seconds())
            self._next_write = self._clock.callLater(wait, self._write_next)

    def _write_next(self) -> None:
        self._next_write = None
        if self._queue:
            self._written.append((self._clock.seconds(), data := self._queue.popleft()))
            self.transport.write(data)
        if not self._queue and self._closing:
            self.transport.unregisterProducer()
            # A client that reads nothing must not keep its place for ever.
            self._next_write = self._clock.callLater(GAP_SECONDS, self._cut)
            self.transport.loseConnection()
        elif self._queue:
            self._write_soon()
        elif self.finished:
            self._stop_server()
            self.transport.loseWriteConnection()
        self._lab.changed()

    def _cut(self) -> None:
        self._next_write = None
        self.transport.abortConnection()

    def _hung_up(self) -> None:
        self.gone = True
        if self.opened and not self._closing:
            self.note("the client hung up")

    def _stop_server(self) -> None:
        server, self._server = self._server, None
        if server is not None:
            server.connectionLost(connectionDone)

    def _mention_padding(self, data: bytes) -> None:
        if not self._said_padding and (remark := _padding(self._lab.profile, data)):
            self._said_padding = True
            self.note(remark)


class DatagramLink(Link):
    """The `Link` of a UDP client. ``sender`` is its address, as the port gave it."""

    def __init__(self, lab: Wiring, number: int, sender: Any) -> None:
        kind = IPv6Address if ":" in sender[0] else IPv4Address
        super().__init__(lab, number, kind("UDP", *sender[:2]))
        self._asked_at = 0.0
        self._said_stale = False
        self._port = lab.transport
        self._sender = sender
        self._server: DatagramProtocol | None = None
        self._last_request = self._last_sent = b""
        self._first_reply = self._late_reply = b""
        self._lateness = lab.network.timers[LATE_SECONDS]

    @property
    def delivered(self) -> bool:
        return bool(self._last_sent) or not self._first_reply

    def unread(self, seconds: float) -> list[bytes]:
        """The result, if it lies unread. Before it, a spare reply may rightly wait."""
        if not self.finished or self.gone:
            return []
        waiting = has_unread_datagram(self._peer.address, self._port.getHost())
        return [self._last_sent] if waiting else []

    def open(self, script: Script) -> None:
        super().open(script)
        listener = cast(DatagramListener, self._lab.profile.listener)
        self._server = listener.serve(self._lab.context(lambda label: self._trace))
        self._server.transport = cast(IUDPTransport, self)
        self.request_received(self._last_request)

    def request_received(self, datagram: bytes) -> None:
        self._spoke(datagram)
        self._last_request = datagram
        self._asked_at = self._clock.seconds()
        if self._server is not None:
            self._server.datagramReceived(datagram, self._sender)

    def ignores(self, datagram: bytes) -> bool:
        """Whether a closed link ignores a datagram, as a move in the stopped game."""
        recent = self._clock.seconds() - self._asked_at < RESULT_SECONDS
        stale = (
            recent and self.opened and not self.finished and datagram.strip() != b"s"
        )
        if stale and not self._said_stale:
            self._said_stale = True
            self.note("no reply to a move in the stopped game; start your client again")
        return stale

    def close(self) -> None:
        if not self.gone:
            self._lateness.cancel(self._send_late)
            server, self._server = self._server, None
            if server is not None:
                server.stopProtocol()
            self._leave()

    def write(self, reply: bytes, address: object) -> None:
        delivery, first = self.script.delivery, not self._first_reply
        self.finished = not reply.startswith(b"p")
        if not first:
            if reply != self._first_reply:
                self._send_late()
            self._send(reply)
            return
        self._first_reply = reply
        if delivery is Delivery.FIRST_LOST:
            self.record(EntryKind.TO_CLIENT, "lost on the way", reply)
        elif delivery is Delivery.FIRST_LATE:
            self._late_reply = reply
            self._lateness.start(self._send_late)
            self.note("the reply to that is held up")
        else:
            self._send(reply)
            if delivery is Delivery.FIRST_TWICE:
                self._send(reply, "a second copy")

    def _send_late(self) -> None:
        self._lateness.cancel(self._send_late)
        reply, self._late_reply = self._late_reply, b""
        if reply:
            self._send(reply, "the reply that was held up")

    def _send(self, reply: bytes, how: str = "") -> None:
        self._last_sent = reply
        self.record(EntryKind.TO_CLIENT, how, reply)
        self._port.write(reply, self._sender)


def _in_pieces(profile: Profile, message: bytes) -> list[bytes]:
    """Cut within the first field, and within the last."""
    if profile.name == "command" and not message.startswith(command.SERVER_WORDS):
        # A name has neither a length nor an end, so nobody could join its pieces.
        return [message]
    length = len(message.rstrip(b"\r\n"))
    cuts = {min(2, length - 1), max(0, length - 3)} - {0}
    return [message[a:b] for a, b in pairwise([0, *sorted(cuts), len(message)])]


def _lengthened(profile: Profile, message: bytes) -> bytes:
    """A pairing frame at the protocol's limit, which the daemon stays well under."""
    if profile.name != "pairing" or not (found := _TEXT_LAST.search(message)):
        return message
    code, letter, text = (part.decode() for part in found.groups())
    missing = pairing.MAX_BODY - len(b"X||") - len(found[3])
    text += "end".rjust(missing, "-")
    return profile.in_envelope(pairing.encode(code, letter, text))


def _padding(profile: Profile, read: bytes) -> str | None:
    """A remark on bytes after a pairing frame, which our server skips."""
    frames = read.rstrip(pairing.PADDING)
    if profile.listener.flag != "pairing" or frames == read or frames[-1:] != b"|":
        return None
    what = "NUL" if b"\0" in read[len(frames) :] else "white space"
    return (
        f"{len(read) - len(frames)} byte(s) of {what} followed that frame."
        " This server skips them; a stricter one would refuse the next frame"
    )
