"""Clients that ask for an opponent and go before they have moved.

One that does so in a loop would take every newcomer's match. So a source that keeps
walking out must stay connected for a moment before it is matched: for longer than
it has lately stayed. On loopback or behind a NAT, its neighbours wait that long too.
"""

from __future__ import annotations

from collections import Counter, OrderedDict, deque
from collections.abc import Callable
from contextlib import suppress
from typing import Final

from twisted.internet.defer import CancelledError, Deferred
from twisted.internet.interfaces import IReactorTime

from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Began, Ended, Event, Moved, Player, Seated
from twisted_ttt.game.lobby import NameInUse

#: So many walk-outs within so many seconds put a source on probation.
STRIKES: Final = 2
REMEMBERED_SECONDS: Final = 60
#: So many players in a row who move end it sooner.
MOVERS_TO_FORGIVE: Final = 100
#: Whoever stays longer than this has not walked out, but given up waiting.
BRIEF_SECONDS: Final = 2
MAX_HOLD_SECONDS: Final = 2.8
#: No hold finds a client that fails only as its game begins, so its name waits longer.
NAME_HOLD_SECONDS: Final = 10
_CRASH_SECONDS: Final = 1
_MAX_SOURCES: Final = 10_000


class _Record:
    def __init__(self) -> None:
        #: When each of the latest walk-outs happened, and how long it had stayed.
        self.walk_outs: deque[tuple[float, float]] = deque(maxlen=8)
        self.movers = 0
        self.held_until = 0.0
        self.held: dict[Deferred[None], None] = {}
        self.last_victim = ""

    def stays(self, now: float) -> list[float]:
        """The recent stays, if they are enough for a probation."""
        recent = [stay for at, stay in self.walk_outs if now - at < REMEMBERED_SECONDS]
        return recent if len(recent) >= STRIKES else []

    def release(self, hold: Deferred[None]) -> None:
        """And all before it, since timers that are due together fire in any order."""
        while not hold.called:
            next(iter(self.held)).callback(None)


class WalkOuts:
    """``names_in_use`` is the lobby's count, in which a held player's name stays."""

    def __init__(self, clock: IReactorTime, names_in_use: Counter[str]) -> None:
        self.clock = clock
        self.names_in_use = names_in_use
        #: By origin and name; the name is empty for the origin as a whole.
        self._records: OrderedDict[tuple[str, str], _Record] = OrderedDict()

    def probation(self, origin: str, name: str) -> tuple[_Record | None, float]:
        """The record that holds a newcomer, and for how many seconds."""
        if not self._records:
            return None, 0
        now = self.clock.seconds()
        if name and (named := self._records.get((origin, name))) and named.stays(now):
            return named, NAME_HOLD_SECONDS
        record = self._records.get((origin, ""))
        if record is None or not (stays := record.stays(now)):
            return None, 0
        # Never before those who came earlier, so that a source keeps its order.
        hold = min(1.5 * max(stays) + 0.05, MAX_HOLD_SECONDS)
        record.held_until = max(record.held_until, now + hold)
        return record, record.held_until - now

    def walked_out(self, origin: str, stayed: float) -> None:
        record = self._record(origin, "")
        record.walk_outs.append((self.clock.seconds(), stayed))
        record.movers = 0

    def crashed(self, origin: str, name: str, victim: str) -> None:
        record = self._record(origin, name)
        # Someone who tests two clients against each other harms nobody.
        if victim != record.last_victim:
            record.last_victim = victim
            record.walk_outs.append((self.clock.seconds(), 0))

    def moved(self, origin: str, name: str) -> None:
        if not self._records:
            return
        if name:
            self._records.pop((origin, name), None)
        if (record := self._records.get((origin, ""))) is not None:
            record.movers += 1
            if record.movers >= MOVERS_TO_FORGIVE:
                del self._records[origin, ""]

    def _record(self, origin: str, name: str) -> _Record:
        record = self._records.pop((origin, name), None) or _Record()
        self._records[origin, name] = record
        if len(self._records) > _MAX_SOURCES:
            self._records.popitem(last=False)
        return record


class Attempt:
    """One request for an opponent, followed until its player moves or goes.

    ``name`` is empty where a name must not be held: a join has no "please wait".
    """

    __slots__ = (
        "_began_at",
        "_hold",
        "_mark",
        "_name",
        "_opponent",
        "_origin",
        "_record",
        "_since",
        "_walk_outs",
        "hold_seconds",
        "open",
    )

    def __init__(self, walk_outs: WalkOuts, origin: str, name: str = "") -> None:
        self.open = True
        self._record, self.hold_seconds = walk_outs.probation(origin, name)
        self._walk_outs = walk_outs
        self._origin = origin
        self._name = name
        self._since = walk_outs.clock.seconds()
        self._began_at: float | None = None
        self._mark: Mark | None = None
        self._opponent = ""
        self._hold: Deferred[None] | None = None

    async def hold(
        self, player: Player, unique_name: bool, say_waiting: Callable[[], None]
    ) -> None:
        """Sit out the probation. If the client goes meanwhile, `open` turns false."""
        assert self._record is not None
        clock, names = self._walk_outs.clock, self._walk_outs.names_in_use
        if unique_name and player.name in names:
            self.open = False
            raise NameInUse
        names[player.name] += 1
        self._hold = Deferred()
        self._record.held[self._hold] = None
        due = clock.callLater(self.hold_seconds, self._record.release, self._hold)
        try:
            say_waiting()
            with suppress(CancelledError):
                await self._hold
        finally:
            del self._record.held[self._hold]
            if due.active():
                due.cancel()
            names[player.name] -= 1
            if not names[player.name]:
                del names[player.name]
        self._since = clock.seconds()

    def follow(self, event: Event) -> None:
        if type(event) is Moved:
            if event.mark is self._mark:
                self.open = False
                self._walk_outs.moved(self._origin, self._name)
        elif type(event) is Seated:
            self._mark = event.mark
        elif type(event) is Began:
            self._began_at = self._walk_outs.clock.seconds()
            if self._hold is not None:
                # Its wait for a held opponent must not lengthen the next hold.
                self._since = self._began_at
            self._opponent = (event.o if self._mark is Mark.X else event.x).name
        elif type(event) is Ended:
            self.open = False

    def abandon(self) -> None:
        """The client has gone."""
        if not self.open:
            return
        self.open = False
        walk_outs = self._walk_outs
        now = walk_outs.clock.seconds()
        if now - self._since < BRIEF_SECONDS:
            walk_outs.walked_out(self._origin, now - self._since)
        if (
            self._name
            and self._began_at is not None
            and now - self._began_at < _CRASH_SECONDS
        ):
            walk_outs.crashed(self._origin, self._name, self._opponent)
        if self._hold is not None:
            self._hold.cancel()
