"""What the bots have counted, and the figures that follow from it."""

import math
import time
from array import array
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Final

#: A server that puts something new in each error must not fill our memory.
MAX_KINDS_OF_ERROR: Final = 20
#: A process that is at work for this much of the time can ask no more of a server.
SATURATED: Final = 0.9


@dataclass(frozen=True)
class Figures:
    """What a run measured. Latencies are None without a move."""

    seconds: float
    games: int
    games_per_second: float
    moves: int
    latency_p50_ms: float | None
    latency_p99_ms: float | None
    errors: int
    errors_by_cause: dict[str, int]
    processes: int
    #: The share of the time that the busiest process ran, or waited for a core.
    bots_busy: float
    bots_were_the_limit: bool

    def as_json(self) -> dict[str, object]:
        """The keys of ``--json``, which scripts read: add to them, and rename none."""
        return {
            "seconds": self.seconds,
            "games": self.games,
            "games_per_second": self.games_per_second,
            "moves": self.moves,
            "latency_p50_ms": self.latency_p50_ms,
            "latency_p99_ms": self.latency_p99_ms,
            "errors": self.errors,
            "errors_by_cause": self.errors_by_cause,
            "processes": self.processes,
            "bots_busy": self.bots_busy,
            "bots_were_the_limit": self.bots_were_the_limit,
        }


class Measurements:
    """The games, latencies and errors that one process has counted."""

    def __init__(self, now: float) -> None:
        self.errors: Counter[str] = Counter()
        self.restart(now)

    def restart(self, now: float) -> None:
        """Measure from here. Errors are kept, since none may go unreported."""
        self.seconds = self.busy = 0.0
        self._since, self._work_before = now, _seconds_at_work()
        self.games = 0
        self.latencies = array("f")

    def failed(self, cause: str) -> None:
        known = cause in self.errors or len(self.errors) < MAX_KINDS_OF_ERROR
        self.errors[cause if known else "other errors"] += 1

    def finish(self, now: float) -> None:
        self.seconds = now - self._since
        worked = _seconds_at_work() - self._work_before
        self.busy = min(1, worked / self.seconds) if self.seconds else 0


def figures_of(parts: Sequence[Measurements]) -> Figures:
    """Combine the finished measurements of each process."""
    seconds = max(part.seconds for part in parts)
    games = sum(part.games for part in parts)
    ordered = sorted(chain.from_iterable(part.latencies for part in parts))
    errors: Counter[str] = sum((part.errors for part in parts), Counter())
    busy = max(part.busy for part in parts)
    return Figures(
        seconds=round(seconds, 3),
        games=games,
        games_per_second=round(games / seconds, 1) if seconds else 0,
        moves=len(ordered),
        latency_p50_ms=_percentile_ms(ordered, 50),
        latency_p99_ms=_percentile_ms(ordered, 99),
        errors=errors.total(),
        errors_by_cause=dict(errors.most_common()),
        processes=len(parts),
        bots_busy=round(busy, 2),
        bots_were_the_limit=busy >= SATURATED,
    )


def _seconds_at_work() -> float:
    """CPU time, plus on Linux the time spent waiting for a core."""
    try:
        running, waiting, _ = Path("/proc/self/schedstat").read_text().split()
    except OSError:
        return time.process_time()
    return (int(running) + int(waiting)) / 1e9 or time.process_time()


def _percentile_ms(ordered: list[float], percent: int) -> float | None:
    if not ordered:
        return None
    return round(ordered[math.ceil(len(ordered) * percent / 100) - 1] * 1000, 3)
