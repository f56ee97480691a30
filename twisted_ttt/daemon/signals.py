"""The first stop signal drains; a second one hurries."""

import os
import signal
from collections.abc import Callable
from types import FrameType
from typing import Any, Final

#: Enough for last messages and a flush, but not for a locked database.
HURRIED_SECONDS: Final = 1


class StopSignals:
    """Left alone, a second signal would try to stop the reactor twice, and raise."""

    def __init__(self, reactor: Any, hurry: Callable[[], None]) -> None:
        self._reactor = reactor
        self._hurry = hurry
        self._reactors_own: dict[int, Callable[[int, FrameType | None], object]] = {}
        self._received = 0

    def install(self) -> None:
        """Call this once the reactor has installed its own handlers."""
        for number in (signal.SIGTERM, signal.SIGINT):
            if callable(handler := signal.getsignal(number)):
                self._reactors_own[number] = handler
                signal.signal(number, self._handle)

    def _handle(self, number: int, frame: FrameType | None) -> None:
        self._received += 1
        if self._received == 1:
            self._reactors_own[number](number, frame)
        elif self._received == 2:
            self._reactor.callFromThread(self._hurry)
            # An alarm, since by then the reactor may be waiting for a thread.
            signal.signal(signal.SIGALRM, lambda *_: _die_of(number))
            signal.alarm(HURRIED_SECONDS)


def _die_of(number: int) -> None:
    signal.signal(number, signal.SIG_DFL)
    os.kill(os.getpid(), number)
