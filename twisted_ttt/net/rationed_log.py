"""Log lines that clients can cause at will."""

from collections.abc import Callable
from typing import Final

from twisted.internet.interfaces import IReactorTime
from twisted.logger import Logger

from twisted_ttt.net.limits import Rate
from twisted_ttt.net.throttle import Allowance

RATION: Final = Rate(burst=200, per_second=20)


class RationedLog:
    """A log that a loop of games or faults cannot use to fill the disk or the CPU.

    A line costs as much as two moves. People never reach the ration, and a line that
    follows skipped ones says how many there were.
    """

    def __init__(self, clock: IReactorTime, log: Logger) -> None:
        self._clock = clock
        self._log = log
        self._allowance = Allowance(RATION)
        self._skipped = 0

    def has_room(self) -> bool:
        """Whether a line may be logged. If not, it counts as skipped."""
        now = self._clock.seconds()
        if self._allowance.has_one(now):
            self._allowance.spend(now)
            return True
        self._skipped += 1
        return False

    def info(self, format: str, **fields: object) -> None:
        self._emit(self._log.info, format, fields)

    def error(self, format: str, **fields: object) -> None:
        self._emit(self._log.error, format, fields)

    def _emit(
        self, emit: Callable[..., None], format: str, fields: dict[str, object]
    ) -> None:
        if self._skipped:
            format += " (after {skipped} more like it)"
        emit(format, skipped=self._skipped, **fields)
        self._skipped = 0
