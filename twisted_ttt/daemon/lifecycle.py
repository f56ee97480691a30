"""Starting, draining and stopping."""

from collections.abc import Callable, Coroutine, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from typing import Any, Final, NoReturn

from twisted.application.service import MultiService
from twisted.internet.defer import CancelledError, Deferred, ensureDeferred, succeed
from twisted.logger import Logger

from twisted_ttt.cluster.node import Node
from twisted_ttt.daemon.collector import PacedCollector
from twisted_ttt.daemon.signals import StopSignals
from twisted_ttt.net.listening import CannotListen, Listening, raise_file_limit
from twisted_ttt.service.game_service import GameService
from twisted_ttt.store.errors import StoreError

#: How long last messages get to leave once every game has ended.
FAREWELL_SECONDS: Final = 1
#: Each of these may have to wait for its gap as well.
LAST_MESSAGES: Final = 4
#: Kept back from connections, so that a full server can still store and refuse.
SPARE_FILES: Final = 64


def exit_with(message: str) -> NoReturn:
    raise SystemExit(message)


@contextmanager
def start_up_errors(report: Callable[[str], NoReturn] = exit_with) -> Iterator[None]:
    """Turn what an operator can mend into one line, with no traceback."""
    try:
        yield
    except (CannotListen, StoreError) as error:
        report(f"Error: {error}")


class Daemon(MultiService):
    """The game service and its listeners, as one Twisted service."""

    _log = Logger()

    def __init__(
        self,
        reactor: Any,
        service: GameService,
        listeners: Sequence[Listening],
        node: Node | None = None,
    ) -> None:
        super().__init__()
        self.service = service
        self.report_failure: Callable[[str], NoReturn] = exit_with
        self._reactor = reactor
        self._listeners = listeners
        self._node = node
        self._draining: Deferred[None] | None = None
        self._hurried = False
        for child in (service.lag, PacedCollector(reactor), *listeners):
            child.setServiceParent(self)

    def check_can_start(self) -> None:
        """Find a taken port or an unusable server, and leave nothing open."""
        self.service.database.check()
        if self._node is not None:
            self._node.redis.check()
        with ExitStack() as held:
            for listener in self._listeners:
                listener.try_binding(held)

    def privilegedStartService(self) -> None:
        with start_up_errors(self.report_failure):
            super().privilegedStartService()

    def startService(self) -> None:
        files = raise_file_limit()
        with start_up_errors(self.report_failure):
            self.service.open()
            super().startService()
        for listener in self._listeners:
            if listener.name is not None and listener.port is not None:
                self.service.addresses[listener.name] = listener.port.getHost()
                if listener.speaks_tls:
                    self.service.tls_listeners.add(listener.name)
        self._fit_within(files)
        self._reactor.callWhenRunning(StopSignals(self._reactor, self._hurry).install)
        Deferred.fromCoroutine(self._become_ready())

    def _fit_within(self, files: int) -> None:
        gate = self.service.network.gate
        if files - SPARE_FILES < gate.capacity:
            gate.capacity = max(1, files - SPARE_FILES)
            self._log.info(
                "The limit on open files leaves room for {count} connections",
                count=gate.capacity,
            )

    async def _become_ready(self) -> None:
        if self._node is not None:
            await self._node.start()
        self._log.info("Ready")

    def stopService(self) -> Deferred[None]:
        return Deferred.fromCoroutine(self._stop())

    async def _stop(self) -> None:
        service, node = self.service, self._node
        self._draining = Deferred.fromCoroutine(self._drain())
        if not self._draining.called:
            self._log.info(
                "Waiting up to {seconds:g} s for {games} game(s); signal again to stop",
                seconds=service.settings.drain_seconds,
                games=len(service.local_lobby) + (node.games_elsewhere if node else 0),
            )
        seconds = 0 if self._hurried else service.settings.drain_seconds
        await self._at_most(seconds, self._draining)
        service.abort_games()
        if node is not None:
            await self._at_most(FAREWELL_SECONDS, node.abort_games())
        spacing = LAST_MESSAGES * service.settings.gap_seconds
        await self._at_most(FAREWELL_SECONDS + spacing, service.network.dismiss_all())
        if node is not None:
            await self._at_most(FAREWELL_SECONDS, node.leave())
        await super().stopService()
        await service.close()

    def _hurry(self) -> None:
        self._hurried = True
        if self._draining is not None:
            self._draining.cancel()

    async def _drain(self) -> None:
        elsewhere = succeed(None) if self._node is None else self._node.drain()
        await self.service.drain()
        await elsewhere

    async def _at_most(
        self, seconds: float, work: Deferred[None] | Coroutine[Any, Any, None]
    ) -> None:
        waiting = ensureDeferred(work)
        limit = self._reactor.callLater(seconds, waiting.cancel)
        with suppress(CancelledError):
            await waiting
        if limit.active():
            limit.cancel()
