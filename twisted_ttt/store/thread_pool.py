"""Threads for work that would block the reactor."""

from collections.abc import Callable
from typing import Protocol, TypeVar

from twisted.internet.defer import Deferred, fail
from twisted.internet.interfaces import IReactorFromThreads
from twisted.internet.threads import deferToThreadPool
from twisted.python import threadpool

from twisted_ttt.store.errors import StoreError

T = TypeVar("T")

_STOPPED = "the server is shutting down"


class ThreadPool(Protocol):
    def run(self, work: Callable[[], T]) -> Deferred[T]: ...

    def stop(self) -> None:
        """Wait for the work in hand, and fail what has not begun."""


#: Makes a pool from a name and a number of threads. Tests pass one with none.
PoolFactory = Callable[[str, int], ThreadPool]


class ReactorThreadPool:
    """Threads start on first use, since they would not survive twistd's fork."""

    def __init__(self, reactor: IReactorFromThreads, name: str, threads: int) -> None:
        self._reactor = reactor
        self._pool = threadpool.ThreadPool(0, threads, name)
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
