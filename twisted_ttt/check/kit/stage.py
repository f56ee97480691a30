"""Where scenarios run: their connections, their time and their fresh names."""

from collections.abc import Awaitable, Callable, Coroutine, Sequence
from dataclasses import dataclass, field
from random import Random
from string import ascii_lowercase
from typing import Any, Final, Protocol, TypeVar, cast

from twisted.internet.defer import Deferred, FirstError, gatherResults
from twisted.internet.interfaces import IReactorTime

from twisted_ttt.check.kit.errors import Broken, Inconclusive
from twisted_ttt.check.kit.exchange import Exchange

DEFAULT_TIMEOUT: Final = 2.0
#: How long we listen before we believe that nothing is coming.
QUIET_SECONDS: Final = 0.1


class Link(Protocol):
    def write(self, data: bytes) -> None: ...

    def half_close(self) -> None: ...

    def close(self) -> None: ...


class Caller(Protocol):
    """What the stage and its sockets need of a scripted client."""

    link: Link | None
    ended: str | None
    reusable: bool

    @property
    def unread(self) -> bytes: ...

    def data_received(self, data: bytes) -> None: ...

    def connection_lost(self, how: str = ...) -> None: ...

    def half_close(self) -> None: ...

    def close(self) -> None: ...


T = TypeVar("T")
P = TypeVar("P", bound=Caller)

#: Connects a peer to a port of the server, or raises `Unreachable`.
Dial = Callable[[int, Caller], Awaitable[Link]]


@dataclass
class Stage:
    clock: IReactorTime
    dial: Dial
    ports: Sequence[int]
    #: How long a reply may take.
    timeout: float = DEFAULT_TIMEOUT
    #: Settings of the server, in seconds, which no protocol lets a client ask for.
    turn_timeout: float | None = None
    gap: float | None = None
    random: Random = field(default_factory=Random)

    def __post_init__(self) -> None:
        #: The clients of this scenario.
        self.peers: list[Caller] = []
        #: The ports that have taken a connection.
        self.reached: set[int] = set()
        self._idle: list[Caller] = []
        self._sleepers: list[Deferred[None]] = []
        self._shared: dict[type, object] = {}
        self.begin()

    def begin(self) -> None:
        self.exchange = Exchange()
        #: Whether the server has sent anything since.
        self.heard = False
        #: Whether a connection of an earlier scenario is in use.
        self.reused = False
        self._tidying: list[Callable[[], Awaitable[object]]] = []

    def afterwards(self, step: Callable[[], Awaitable[object]]) -> None:
        """Have `tidy` do this, unjudged: ending a game is a rule of its own."""
        self._tidying.append(step)

    async def tidy(self) -> bool:
        """Return whether the server is known to be left in order."""
        try:
            for step in self._tidying:
                await step()
        except Broken:
            return False
        return True

    async def end(self, *, in_order: bool) -> None:
        """Disconnect this scenario's clients, or keep those that can serve again."""
        peers, self.peers = self.peers, []
        self._tidying.clear()
        if not in_order:
            # Go on reading for a moment, or a server's last words would kill it
            # with SIGPIPE and hide the rest of its results.
            for peer in peers:
                peer.half_close()
            await self.until(lambda: all(peer.ended for peer in peers), QUIET_SECONDS)
        for peer in peers:
            if in_order and peer.reusable:
                self._idle.append(peer)
            else:
                peer.close()

    def reuse(self, kind: type[P]) -> P | None:
        """A client that an earlier scenario left connected, and nothing has upset."""
        while self._idle:
            peer = self._idle.pop(0)
            if isinstance(peer, kind) and not (peer.ended or peer.unread):
                self.peers.append(peer)
                self.reused = True
                return peer
            peer.close()
        return None

    def close_idle(self) -> None:
        while self._idle:
            self._idle.pop().close()

    async def connect(self, peer: P, port_index: int = 0) -> P:
        self.peers.append(peer)
        peer.link = await self.dial(self.ports[port_index], peer)
        self.reached.add(self.ports[port_index])
        return peer

    def shared(self, kind: type[T]) -> T:
        """The one instance of ``kind`` that all scenarios of this run share."""
        return cast(T, self._shared.setdefault(kind, kind()))

    def fresh_name(self, length: int = 7) -> str:
        """In lower case, so that it never holds a word of any protocol."""
        return "".join(self.random.choices(ascii_lowercase, k=length))

    def turn_seconds(self) -> float:
        if self.turn_timeout is None:
            raise Inconclusive("give the server's turn clock with --turn-timeout")
        return self.turn_timeout

    async def until(self, condition: Callable[[], object], seconds: float) -> bool:
        """Wait for something that the server can bring about. Return if it did."""
        deadline = self.clock.seconds() + seconds
        while not condition():
            left = deadline - self.clock.seconds()
            # Even when time is up, look once more: the delay may have been ours.
            await self._sleep(max(left, 0))
            if left <= 0:
                return bool(condition())
        return True

    async def pause(self, seconds: float) -> None:
        await self.until(lambda: False, seconds)

    async def together(self, *steps: Coroutine[Any, Any, T]) -> list[T]:
        """Run steps side by side. The first to fail stops the others."""
        running = [Deferred.fromCoroutine(step) for step in steps]
        try:
            return await gatherResults(running, consumeErrors=True)
        except FirstError as error:
            error.subFailure.raiseException()
        finally:
            for step in running:
                step.cancel()

    def wake(self) -> None:
        """Have every wait look at its condition again."""
        for sleeper in list(self._sleepers):
            if not sleeper.called:
                sleeper.callback(None)

    async def _sleep(self, seconds: float) -> None:
        sleeper: Deferred[None] = Deferred()
        alarm = self.clock.callLater(seconds, sleeper.callback, None)
        self._sleepers.append(sleeper)
        try:
            await sleeper
        finally:
            self._sleepers.remove(sleeper)
            if alarm.active():
                alarm.cancel()
