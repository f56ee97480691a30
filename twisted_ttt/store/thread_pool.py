"""Threads for work that would block the reactor."""

from collections.abc import Callable
from threading import Thread
from typing import Final, Protocol, TypeVar

from twisted.internet.defer import Deferred, fail
from twisted.internet.interfaces import IReactorFromThreads
from twisted.internet.threads import deferToThreadPool
from twisted.python import threadpool

from twisted_ttt.store.errors import StoreError

T = TypeVar("T")

_SECONDS_TO_FINISH: Final = 0.2
_STOPPED: Final = "the server is shutting down"


class ThreadPool(Protocol):
    def run(self, work: Callable[[], T]) -> Deferred[T]: ...

    def stop(self) -> None:
        """Give the work in hand a moment to finish, and fail what has not begun."""


#: Makes a pool from a name and a number of threads. Tests pass one with none.
PoolFactory = Callable[[str, int], ThreadPool]


class _ExpendableThread(Thread):
    """One that is stuck on a frozen store must not keep the process alive."""

    def start(self) -> None:
        self.daemon = True
        super().start()

    def join(self, timeout: float | None = _SECONDS_TO_FINISH) -> None:
        super().join(timeout)


class ReactorThreadPool:
    """Threads start on first use, since they would not survive twistd's fork."""

    def __init__(self, reactor: IReactorFromThreads, name: str, threads: int) -> None:
        self._reactor = reactor
        self._pool = threadpool.ThreadPool(0, threads, name)
        self._pool.threadFactory = _ExpendableThread
        self._stopped = False

    def run(self, work: Callable[[], T]) -> Deferred[T]:
        def unless_stopped() -> T:
            if self._stopped:
                raise StoreError(_STOPPED)
            return work()

        if self._stopped:
            return fail(StoreError(_STOPPED))
        if not self._pool.started:
            self._pool.start()
        return deferToThreadPool(self._reactor, self._pool, unless_stopped)

    def stop(self) -> None:
        self._stopped = True
        if self._pool.started:
            self._pool.stop()
