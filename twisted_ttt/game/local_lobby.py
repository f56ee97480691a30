"""The lobby of one process."""

from collections import Counter, OrderedDict
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain, count, islice
from random import Random

from twisted.logger import Logger

from twisted_ttt.game.ai import Computer, Level, player_for
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Ended, Kind, Participant, Player
from twisted_ttt.game.lobby import (
    ROOM_NAME,
    BadRoomName,
    NameInUse,
    NoFreeSeat,
    NoSuchTable,
    RoomExists,
    TablePage,
    TooManyRooms,
    Unavailable,
)
from twisted_ttt.game.table import Table
from twisted_ttt.timers import Callback, Timers


@dataclass(frozen=True)
class HouseRules:
    turn_timeout: float = 300
    max_rooms: int = 256
    ai: Level = Level.RANDOM
    ai_seed: int | None = None
    ai_after: float | None = None


class TableObserver:
    """Hears of every table in a lobby. Override what is of interest."""

    def table_opened(self, table: Table) -> None:
        """Nobody is seated yet."""

    def table_began(self, table: Table) -> None:
        """Both players are seated, and have not been told yet."""

    def table_ended(self, table: Table, ended: Ended) -> None:
        """The lobby has forgotten the table; its people have not been told yet."""


class LocalLobby:
    """A `Lobby` whose tables are all in this process."""

    _log = Logger()

    def __init__(self, timers: Timers, rules: HouseRules) -> None:
        self.rules = rules
        self.observers: list[TableObserver] = []
        self.names_in_use: Counter[str] = Counter()
        #: A table without a room name is called by the next of these, and the suffix.
        self.numbers = count(1)
        self.suffix = ""
        self._timers = timers
        self._random = Random(rules.ai_seed)
        self._closed = False
        self._rooms: dict[str, Table] = {}
        self._numbered: dict[str, Table] = {}
        # Waiting quick matches by the seat that is free, so that a newcomer who
        # needs X never walks past a crowd that needs X too.
        self._queues: dict[Mark, OrderedDict[Table, int]] = {
            mark: OrderedDict() for mark in Mark
        }
        self._ai_timers: dict[Table, Callback] = {}

    def __iter__(self) -> Iterator[Table]:
        return chain(self._rooms.values(), self._numbered.values())

    def __len__(self) -> int:
        return len(self._rooms) + len(self._numbered)

    def get(self, name: str) -> Table | None:
        return self._rooms.get(name) or self._numbered.get(name)

    async def create(self, name: str, player: Player, participant: Participant) -> None:
        if not ROOM_NAME.fullmatch(name):
            raise BadRoomName
        if name in self._rooms:
            raise RoomExists
        if len(self._rooms) >= self.rules.max_rooms:
            raise TooManyRooms
        self._sit(self._open(self._rooms, name), Mark.X, player, participant)

    async def join(self, name: str, player: Player, participant: Participant) -> None:
        table = self._find(name)
        mark = table.free_seat(player)
        if mark is None:
            raise NoFreeSeat
        self._sit(table, mark, player, participant)

    async def watch(self, name: str, participant: Participant) -> None:
        self._find(name).watch(participant)

    async def quick_match(
        self,
        player: Player,
        participant: Participant,
        *,
        mark: Mark | None = None,
        unique_name: bool = False,
    ) -> None:
        if unique_name and player.name in self.names_in_use:
            raise NameInUse
        if found := self._oldest_waiting(player, mark):
            self._sit(*found, player, participant)
        else:
            self.open_match(next(self.numbers), mark or Mark.X, player, participant)

    def open_match(
        self, number: int, mark: Mark, player: Player, participant: Participant
    ) -> None:
        """Seat a player at a new table, to wait for a quick match."""
        table = self._open(self._numbered, f"#{number}{self.suffix}")
        self._queues[mark.other][table] = number
        if self.rules.ai_after is not None:
            timer = partial(self._seat_ai, table, mark.other, self.rules.ai)
            self._ai_timers[table] = timer
            self._timers[self.rules.ai_after].start(timer)
        self._sit(table, mark, player, participant)

    def play_ai(
        self,
        player: Player,
        participant: Participant,
        level: Level,
        *,
        mark: Mark = Mark.X,
        first: Mark = Mark.X,
    ) -> None:
        table = self._open(self._numbered, f"#{next(self.numbers)}{self.suffix}", first)
        self._seat_ai(table, mark.other, level)
        self._sit(table, mark, player, participant)

    async def table_names(self, *, with_free_seat: bool, limit: int) -> list[str]:
        if not with_free_seat:
            return list(islice(chain(self._rooms, self._numbered), limit))
        rooms = [name for name, room in self._rooms.items() if room.turn is None]
        waiting = sorted(
            (number, table.name)
            for queue in self._queues.values()
            for table, number in islice(queue.items(), limit)
        )
        return [*rooms, *(name for _, name in waiting)][:limit]

    async def tables(self, *, offset: int, limit: int) -> TablePage:
        page = islice(self, offset, offset + limit)
        return TablePage(len(self), [table.snapshot() for table in page])

    def close(self) -> None:
        """Begin no more games, and send home whoever is waiting for one."""
        self._closed = True
        for table in [table for table in self if table.turn is None]:
            table.abort()

    def table_began(self, table: Table) -> None:
        self._dequeue(table)
        self._notify("table_began", table)

    def table_ended(self, table: Table, ended: Ended) -> None:
        del (self._rooms if table.name in self._rooms else self._numbered)[table.name]
        if table.began_at is None:
            self._dequeue(table)
        for player in table.players.values():
            if player.kind is not Kind.AI:
                self.names_in_use[player.name] -= 1
                if not self.names_in_use[player.name]:
                    self.names_in_use.pop(player.name)
        self._notify("table_ended", table, ended)

    def _open(self, index: dict[str, Table], name: str, first: Mark = Mark.X) -> Table:
        if self._closed:
            raise Unavailable("the server is shutting down")
        table = Table(name, self, self._timers, self.rules.turn_timeout, first)
        index[name] = table
        self._notify("table_opened", table)
        return table

    def _find(self, name: str) -> Table:
        table = self.get(name)
        if table is None:
            raise NoSuchTable
        return table

    def _oldest_waiting(
        self, player: Player, wanted: Mark | None
    ) -> tuple[Table, Mark] | None:
        found = []
        for mark, queue in self._queues.items():
            if wanted is None or wanted is mark:
                for table, number in queue.items():
                    if not player.shares_account_with(table.players[mark.other]):
                        found.append((number, table, mark))
                        break
        return min(found)[1:] if found else None

    def _sit(
        self, table: Table, mark: Mark, player: Player, participant: Participant
    ) -> None:
        self.names_in_use[player.name] += 1
        table.sit(mark, player, participant)

    def _seat_ai(self, table: Table, mark: Mark, level: Level) -> None:
        table.sit(mark, player_for(level), Computer(level, self._random))

    def _dequeue(self, table: Table) -> None:
        for queue in self._queues.values():
            queue.pop(table, None)
        if self.rules.ai_after is not None and table in self._ai_timers:
            self._timers[self.rules.ai_after].cancel(self._ai_timers.pop(table))

    def _notify(self, method: str, *arguments: object) -> None:
        for observer in self.observers:
            try:
                getattr(observer, method)(*arguments)
            except Exception:
                self._log.failure("An observer of tables failed")
