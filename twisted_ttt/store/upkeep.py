"""What a daemon does for its stores, and asks of them, every second."""

from collections.abc import Awaitable, Callable
from typing import Final

from twisted.application.service import Service
from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IDelayedCall, IReactorTime

from twisted_ttt import logs
from twisted_ttt.store.errors import StoreError

INTERVAL_SECONDS: Final = 1

Chore = Callable[[], Awaitable[None]]


class Upkeep(Service):
    """Runs each chore in its own time, so that one that fails holds up no other."""

    def __init__(self, clock: IReactorTime, *chores: Chore) -> None:
        self._clock = clock
        self._chores = chores
        self._calls: dict[Chore, IDelayedCall] = {}
        self._errors: dict[Chore, str] = {}

    def startService(self) -> None:
        super().startService()
        for chore in self._chores:
            self._schedule(chore, 0)

    def stopService(self) -> None:
        super().stopService()
        while self._calls:
            self._calls.popitem()[1].cancel()

    def _schedule(self, chore: Chore, seconds: float) -> None:
        self._calls[chore] = self._clock.callLater(
            seconds, lambda: Deferred.fromCoroutine(self._do(chore))
        )

    async def _do(self, chore: Chore) -> None:
        del self._calls[chore]
        try:
            await chore()
        except StoreError as error:
            self._report(chore, " ".join(str(error).splitlines()))
        except Exception:
            logs.bugs.failure("Upkeep failed")
        else:
            self._errors.pop(chore, None)
        if self.running:
            self._schedule(chore, INTERVAL_SECONDS)

    def _report(self, chore: Chore, error: str) -> None:
        """Log a fault once, however many chores meet it and for how long."""
        if self.running and error not in self._errors.values():
            logs.upkeep.error("{error}", error=error)
        self._errors[chore] = error
