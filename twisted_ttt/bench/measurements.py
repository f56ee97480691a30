"""What the bots have counted, and the figures that follow from it."""

import math
from array import array
from collections import Counter
from dataclasses import dataclass
from typing import Final

#: A server that puts something new in each error must not fill our memory.
MAX_KINDS_OF_ERROR: Final = 20


@dataclass(frozen=True)
class Figures:
    """The fields are the keys of ``--json``. Latencies are None without a move."""

    seconds: float
    games: int
    games_per_second: float
    moves: int
    latency_p50_ms: float | None
    latency_p99_ms: float | None
    errors: int
    errors_by_cause: dict[str, int]


class Measurements:
    def __init__(self, now: float) -> None:
        self.errors: Counter[str] = Counter()
        self.restart(now)

    def restart(self, now: float) -> None:
        """Measure from here. Errors are kept, since none may go unreported."""
        self.since = now
        self.games = 0
        self.latencies = array("f")

    def failed(self, cause: str) -> None:
        known = cause in self.errors or len(self.errors) < MAX_KINDS_OF_ERROR
        self.errors[cause if known else "other errors"] += 1

    def figures(self, now: float) -> Figures:
        seconds = now - self.since
        ordered = sorted(self.latencies)
        return Figures(
            seconds=round(seconds, 3),
            games=self.games,
            games_per_second=round(self.games / seconds, 1) if seconds else 0,
            moves=len(ordered),
            latency_p50_ms=_percentile_ms(ordered, 50),
            latency_p99_ms=_percentile_ms(ordered, 99),
            errors=self.errors.total(),
            errors_by_cause=dict(self.errors.most_common()),
        )


def _percentile_ms(ordered: list[float], percent: int) -> float | None:
    if not ordered:
        return None
    return round(ordered[math.ceil(len(ordered) * percent / 100) - 1] * 1000, 3)
