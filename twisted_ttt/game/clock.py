"""The game clock, which runs against whoever owes a move or an answer."""

from twisted.internet.interfaces import IDelayedCall

from twisted_ttt.timers import Callback, Timers


class TurnClock:
    """Both players get ``seconds`` anew at each move; 0 turns the clock off.

    Within a turn it works like a chess clock, so handing it over with a draw
    offer, and getting it back, adds nothing to anybody's time.
    """

    __slots__ = ("_call", "_deadline", "_expired", "_paused_at", "_queue", "_time")

    def __init__(self, timers: Timers, seconds: float, expired: Callback) -> None:
        self._time = timers.clock
        self._queue = timers[seconds] if seconds else None
        self._expired = expired
        self._deadline = 0.0
        self._paused_at = seconds
        self._call: IDelayedCall | None = None

    @property
    def turn_seconds(self) -> float | None:
        return None if self._queue is None else self._queue.seconds

    @property
    def seconds_left(self) -> float | None:
        if self._queue is None:
            return None
        return max(0.0, self._deadline - self._time.seconds())

    def start_turn(self) -> None:
        if self._queue is not None:
            if self._call is not None:
                self._stop()
            self._paused_at = self._queue.seconds
            self._deadline = self._queue.start(self._expired)

    def hand_over(self) -> None:
        """Pause this player's time and run the other's."""
        left = self.seconds_left
        if left is not None:
            self._stop()
            running, self._paused_at = self._paused_at, left
            self._deadline = self._time.seconds() + running
            self._call = self._time.callLater(running, self._expired)

    def close(self) -> None:
        self._stop()
        # It refers to the table, which can then be freed without the collector.
        del self._expired

    def _stop(self) -> None:
        if self._queue is not None:
            self._queue.cancel(self._expired)
        if self._call is not None and self._call.active():
            self._call.cancel()
        self._call = None
