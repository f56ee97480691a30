"""Threads for work that would block the reactor, and a deadline on waiting for them."""

import time
from collections import Counter
from collections.abc import Callable
from threading import Thread
from typing import Any, Final, Protocol, TypeVar

from twisted.internet.defer import Deferred, fail
from twisted.internet.interfaces import IDelayedCall, IReactorFromThreads, IReactorTime
from twisted.internet.threads import deferToThreadPool
from twisted.python import threadpool
from twisted.python.failure import Failure

from twisted_ttt import logs
from twisted_ttt.store.errors import StoreError

T = TypeVar("T")


DEADLINE_SECONDS: Final = 4
#: Within the deadline, so that the log can name a lock as the cause.
LOCK_WAIT_SECONDS: Final = 3
#: Enough for a store that has just woken, and little for a queue of requests to add up.
DEADLINE_WHILE_STALLED_SECONDS: Final = 0.1
#: After this much more, the work in hand is interrupted.
STUCK_SECONDS: Final = 15

_SECONDS_TO_FINISH: Final = 0.2
_SECONDS_BETWEEN_TRIES: Final = 0.02
_STOPPED: Final = "the server is shutting down"


class ThreadPool(Protocol):
    """Runs blocking work, and gives its result as a Deferred."""

    def run(self, work: Callable[[], T]) -> Deferred[T]: ...

    def stop(self) -> None:
        """Give the work in hand a moment to finish, and fail what has not begun."""


#: Makes a pool from a name and a number of threads. Tests pass one with none.
PoolFactory = Callable[[str, int], ThreadPool]


def keep_trying(attempt: Callable[[], bool], seconds: float) -> bool:
    """Repeat an attempt until it works, or return False in the end. It blocks."""
    deadline = time.monotonic() + seconds
    while not attempt():
        if time.monotonic() > deadline:
            return False
        time.sleep(_SECONDS_BETWEEN_TRIES)
    return True


class _ExpendableThread(Thread):
    """A thread that does not keep the process alive if a frozen store blocks it."""

    def start(self) -> None:
        self.daemon = True
        super().start()

    def join(self, timeout: float | None = _SECONDS_TO_FINISH) -> None:
        super().join(timeout)


class ReactorThreadPool:
    """A `ThreadPool` whose threads start on first use, after twistd's fork."""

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


class StoreRequest:
    """Tells work on a thread whether its caller has stopped waiting."""

    given_up = False

    def raise_if_given_up(self) -> None:
        """Call this before a change is final: what was refused must not happen."""
        if self.given_up:
            raise StoreError("nobody waits for this any more")


class Watchdog:
    """Runs work on a store's one thread, and raises `StoreError` when it is late."""

    def __init__(
        self,
        store: str,
        pool: ThreadPool,
        clock: IReactorTime,
        interrupt: Callable[[], None] = lambda: None,
    ) -> None:
        #: By cause: ``timeout`` or ``error``.
        self.failures = Counter(timeout=0, error=0)
        self._store = store
        self._pool = pool
        self._clock = clock
        self._interrupt = interrupt
        #: Set from a missed deadline until the thread next finishes something.
        self._stall: IDelayedCall | None = None
        #: These wait here, since a stuck thread's queue would only grow.
        self._queued: dict[StoreRequest, Callable[[], None]] = {}
        self._reported = False

    def run(self, work: Callable[[StoreRequest], T]) -> Deferred[T]:
        request = StoreRequest()

        def on_the_thread() -> T:
            request.raise_if_given_up()
            return work(request)

        def begin() -> None:
            self._pool.run(on_the_thread).addBoth(finished)

        def finished(outcome: Any) -> None:
            self._thread_is_free()
            if not request.given_up:
                deadline.cancel()
                self._note(outcome)
                answer.callback(outcome)

        def give_up(_: object = None) -> None:
            request.given_up = True
            self._queued.pop(request, None)
            if deadline.active():
                deadline.cancel()

        def late() -> None:
            give_up()
            answer.errback(self._missed_deadline())

        answer: Deferred[T] = Deferred(give_up)
        if self._stall is None:
            deadline = self._clock.callLater(DEADLINE_SECONDS, late)
            begin()
        else:
            deadline = self._clock.callLater(DEADLINE_WHILE_STALLED_SECONDS, late)
            self._queued[request] = begin
        return answer

    def stop(self) -> None:
        self._pool.stop()
        self._thread_is_free()

    def _missed_deadline(self) -> StoreError:
        self.failures["timeout"] += 1
        message = f"{self._store} does not answer within {DEADLINE_SECONDS} s"
        if self._stall is None:
            self._stall = self._clock.callLater(STUCK_SECONDS, self._interrupt)
        if not self._reported:
            self._reported = True
            logs.watchdog.error("Refusing requests: {message}", message=message)
        return StoreError(message)

    def _thread_is_free(self) -> None:
        stall, self._stall = self._stall, None
        if stall is not None and stall.active():
            stall.cancel()
        queued, self._queued = self._queued, {}
        for begin in queued.values():
            begin()

    def _note(self, outcome: object) -> None:
        if isinstance(outcome, Failure):
            self.failures["error"] += isinstance(outcome.value, StoreError)
        elif self._reported:
            self._reported = False
            logs.watchdog.warn("Serving again: {store} answers", store=self._store)
