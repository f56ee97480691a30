"""One source's recent walk-outs, and how long they keep its newcomers waiting."""

from operator import attrgetter
from typing import Final, NamedTuple

from twisted.internet.defer import Deferred

#: Two walk-outs within so many seconds put a source on probation.
REMEMBERED_SECONDS: Final = 60
MAX_HOLD_SECONDS: Final = 2.8
#: Time for a looping client to come back, and show that its long stay was no accident.
SUSPICION_SECONDS: Final = 5
_LONGEST_KEPT: Final = 6


class _WalkOut(NamedTuple):
    at: float
    stayed: float


class Probation:
    """A hold outlasts any stay that was seen twice, and for a moment every stay."""

    def __init__(self) -> None:
        self.movers = 0
        self.last_victim = ""
        self.held: dict[Deferred[None], None] = {}
        #: The longest, which a quick loop must not crowd out, and the last two.
        self._walk_outs: list[_WalkOut] = []
        self._suspected = _WalkOut(0, 0)
        self._held_until = 0.0

    def in_force(self, now: float) -> bool:
        last_two = self._walk_outs[-2:]
        return len(last_two) == 2 and now - last_two[0].at < REMEMBERED_SECONDS

    def add(self, now: float, stayed: float) -> None:
        self._suspect(now, stayed)
        recent = self._recent(now)
        longest = sorted(recent[:-1], key=attrgetter("stayed"))[-_LONGEST_KEPT:]
        self._walk_outs = [*longest, *recent[-1:], _WalkOut(now, stayed)]
        self.movers = 0

    def outlasted(self, now: float, by: float) -> None:
        """A client sat out its hold, and went soon after.

        It may have a fixed life that is longer than the hold, or may only have been
        waiting for its seat. A longer hold tells them apart. That is reckoned from
        the lasting one, so the second kind cannot drive it up and up.
        """
        self._suspect(now, self._lasting_hold(now) + by)

    def next_hold(self, now: float) -> float:
        """It ends after those before it, so that a source keeps its order."""
        hold = max(self._lasting_hold(now), _hold_for(self._suspected_life(now)))
        self._held_until = max(self._held_until, now + hold)
        return self._held_until - now

    def release(self, hold: Deferred[None]) -> None:
        """And all before it, since timers that are due together fire in any order."""
        while not hold.called:
            next(iter(self.held)).callback(None)

    def _recent(self, now: float) -> list[_WalkOut]:
        return [each for each in self._walk_outs if now - each.at < REMEMBERED_SECONDS]

    def _lasting_hold(self, now: float) -> float:
        stays = sorted(each.stayed for each in self._recent(now))
        return _hold_for(stays[-2] if len(stays) > 1 else 0)

    def _suspect(self, now: float, life: float) -> None:
        if life >= self._suspected_life(now):
            self._suspected = _WalkOut(now, life)

    def _suspected_life(self, now: float) -> float:
        at, life = self._suspected
        return life if now - at < SUSPICION_SECONDS else 0


def _hold_for(life: float) -> float:
    return min(1.5 * life + 0.05, MAX_HOLD_SECONDS)
