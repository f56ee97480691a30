"""Requests are answered in order, except that a game never waits for the store."""

from collections.abc import Callable, Coroutine
from typing import Any, Final

from twisted.internet.defer import Deferred, DeferredLock
from twisted.internet.interfaces import IReactorTime

from twisted_ttt import logs

#: Past this many requests that wait, the connection is not read.
MAX_WAITING: Final = 16

Answer = Callable[[], Coroutine[Any, Any, None]]


class SlowLane:
    """A queue for requests that wait for the store, and those that follow them."""

    def __init__(self, clock: IReactorTime) -> None:
        self.waiting = 0
        self._clock = clock
        self._turns = DeferredLock()

    async def take(self, answer: Answer, patience: float) -> None:
        """Return once it is answered, or after ``patience`` if it is first in line."""
        done: Deferred[None] = Deferred()
        self.waiting += 1
        Deferred.fromCoroutine(self._answer_in_turn(answer, done))
        if done.called or self.waiting > MAX_WAITING:
            await done
        elif self.waiting == 1 and patience:
            limit = self._clock.callLater(patience, done.callback, None)
            await done
            if limit.active():
                limit.cancel()

    async def _answer_in_turn(self, answer: Answer, done: Deferred[None]) -> None:
        async with self._turns:
            with logs.bugs.failuresHandled("Failed to answer a request"):
                await answer()
            self.waiting -= 1
        if not done.called:
            done.callback(None)
