"""Paces Python's garbage collector, whose pauses hold up every game."""

import gc
import sys
from typing import Final

from twisted.application.service import Service
from twisted.internet.interfaces import IReactorTime
from twisted.internet.task import LoopingCall

YOUNG_SECONDS: Final = 0.1
#: Memory is weighed once in so many young collections.
WEIGH_EVERY: Final = 50
GROWTH: Final = 1.25

_NEVER: Final = 2**31 - 1


class PacedCollector(Service):
    """Runs Python's garbage collector by the clock.

    It collects young objects often, and everything only when memory has grown. Python
    itself goes by counts of objects. With thousands of games, those let the young pile
    up for pauses of 50 ms, and order full collections of 200 ms that find nothing.
    """

    def __init__(self, clock: IReactorTime) -> None:
        self._loop = LoopingCall(self._collect)
        self._loop.clock = clock
        self._ticks = 0
        self._least_blocks = 0
        self._thresholds = gc.get_threshold()

    def startService(self) -> None:
        gc.set_threshold(*self._thresholds[:2], _NEVER)
        self._least_blocks = sys.getallocatedblocks()
        self._loop.start(YOUNG_SECONDS)
        super().startService()

    def stopService(self) -> None:
        gc.set_threshold(*self._thresholds)
        if self._loop.running:
            self._loop.stop()
        super().stopService()

    def _collect(self) -> None:
        gc.collect(1)
        self._ticks += 1
        if self._ticks % WEIGH_EVERY == 0:
            blocks = sys.getallocatedblocks()
            if blocks > self._least_blocks * GROWTH:
                gc.collect()
                self._least_blocks = sys.getallocatedblocks()
            else:
                self._least_blocks = min(blocks, self._least_blocks)
