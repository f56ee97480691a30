"""The lobby of one process."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import chain, count, islice
from random import Random

from twisted_ttt.game.ai import Level
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Claim, Ended, Kind, Login, Participant, Player
from twisted_ttt.game.position import Position
from twisted_ttt.game.table import Table
from twisted_ttt.lobby import invites
from twisted_ttt.lobby.computer import Computer, level_of, player_for
from twisted_ttt.lobby.errors import (
    SHARE_USED,
    BadRoomName,
    NameInUse,
    NoFreeSeat,
    NoSuchTable,
    RoomExists,
    TooManyRooms,
    Unavailable,
)
from twisted_ttt.lobby.house_rules import HouseRules
from twisted_ttt.lobby.indexes import MatchQueue, TableIndex
from twisted_ttt.lobby.interface import ROOM_NAME, TablePage, check_login
from twisted_ttt.lobby.observer import Observers
from twisted_ttt.lobby.seat import LocalSeat
from twisted_ttt.lobby.seats import LocalSeats
from twisted_ttt.timers import Callback, Timers, Until


class LocalLobby:
    """A `Lobby` whose tables are all in this process."""

    def __init__(self, timers: Timers, rules: HouseRules) -> None:
        self.rules = rules
        self.observers = Observers()
        self.names_in_use: Counter[str] = Counter()
        #: A table without a room name is called by the next of these, and the suffix.
        self.numbers = count(1)
        self.suffix = ""
        self.seats = LocalSeats(timers, max(1, rules.max_rooms // 4), self._rematch)
        #: Called before tables are counted, listed or sought. `AiGames` opens its own.
        self.before_looking: Callback = lambda: None
        #: While this is set, restored seats wait to hear whether their owners may play.
        self.checking_logins = False
        self.logins_checked = Until(lambda: not self.checking_logins)
        self._timers = timers
        self.random = Random(rules.ai_seed)
        self.closed = False
        self._tables = TableIndex()
        self._queue = MatchQueue()
        self._ai_timers: dict[Table, Callback] = {}

    def __iter__(self) -> Iterator[Table]:
        self.before_looking()
        return iter(self._tables)

    def __len__(self) -> int:
        self.before_looking()
        return len(self._tables)

    def get(self, name: str) -> Table | None:
        return self._tables.like(name).get(name)

    async def create(self, name: str, player: Player, participant: Participant) -> None:
        check_login(player)
        if not ROOM_NAME.fullmatch(name):
            raise BadRoomName
        if name in self._tables.rooms:
            raise RoomExists
        if refusal := self._lacks_space(name, player):
            raise refusal
        self._sit(self._open(name), Mark.X, player, participant)

    async def join(self, name: str, player: Player, participant: Participant) -> None:
        check_login(player)
        table = self._find(name)
        mark = table.free_seat(player)
        if mark is None:
            raise NoFreeSeat
        if self.seats.anyone_away(table):
            raise NoFreeSeat("the player there is away; try again in a moment")
        self._sit(table, mark, player, participant)

    async def meet(
        self, name: str, player: Player, participant: Participant, mark: Mark
    ) -> None:
        check_login(player)
        terms = invites.terms_of(name)
        if name in self._tables.unlisted:
            await self.join(name, player, participant)
        elif refusal := self._lacks_space(name, player):
            raise refusal
        else:
            self._sit(self._open(name, terms.turn_seconds), mark, player, participant)

    async def resume(
        self,
        key: str,
        participant: Participant,
        *,
        login: Login | None = None,
        take_over: bool = True,
    ) -> None:
        await self.logins_checked.wait()
        self.seats.resume(key, participant, login, take_over)

    async def seats_of(self, login: Login) -> Sequence[Claim]:
        return self.seats.claims_of(login)

    async def watch(
        self, name: str, participant: Participant, *, follows: bool = False
    ) -> None:
        self._find(name).watch(participant, follows)

    async def quick_match(
        self,
        player: Player,
        participant: Participant,
        *,
        mark: Mark | None = None,
        unique_name: bool = False,
    ) -> None:
        check_login(player)
        if unique_name and player.name in self.names_in_use:
            raise NameInUse
        if found := self._queue.oldest(player, mark):
            self._sit(*found, player, participant)
        else:
            self.open_match(next(self.numbers), mark or Mark.X, player, participant)

    def open_match(
        self, number: int, mark: Mark, player: Player, participant: Participant
    ) -> None:
        """Seat a player at a new table, to wait for a quick match."""
        check_login(player)
        table = self._open(self.name_of(number))
        self._queue.add(table, mark.other, number)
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
        check_login(player)
        table = self._open(self.next_name(), None, first)
        self._seat_ai(table, mark.other, level)
        self._sit(table, mark, player, participant)

    def reopen(self, position: Position, people: Mapping[Mark, Participant]) -> Table:
        """Open a table in mid-game, also while draining. Each player hears `Returned`.

        The AI seats itself. A player who is not among ``people`` needs a key, and
        the clock then stands until all are back.
        """
        table = self._add(position.table, position.turn_seconds, position.first)
        seated: dict[Mark, Participant] = {}
        awaited = False
        for mark, player in position.players.items():
            if player.kind is Kind.AI:
                seated[mark] = Computer(level_of(player), self.random)
                continue
            self.names_in_use[player.name] += 1
            awaited |= mark not in people
            seated[mark] = (
                self.seats.add(player, table, people.get(mark), position.score)
                if player.key
                else people[mark]
            )
        table.take_up(position, seated)
        if not awaited:
            table.run_clock()
        return table

    def suspend(self, table: Table) -> Position:
        """Take a running game out of the lobby. No observer hears of an end."""
        self._remove(table)
        position = table.suspend()
        players, score = position.players, position.score
        for seat in self.seats.at(table):
            seat.suspend()
            players[seat.mark], score = seat.player, seat.score
        return replace(position, x=players[Mark.X], o=players[Mark.O], score=score)

    async def table_names(self, *, with_free_seat: bool, limit: int) -> list[str]:
        if not with_free_seat:
            self.before_looking()
            return list(islice(chain(self._tables.rooms, self._tables.numbered), limit))
        rooms = [
            name
            for name, room in self._tables.rooms.items()
            if room.turn is None and not self.seats.anyone_away(room)
        ]
        return [*rooms, *self._queue.names(limit)][:limit]

    async def tables(self, *, offset: int, limit: int) -> TablePage:
        self.before_looking()
        page = islice(self._tables.listed(), offset, offset + limit)
        total = len(self._tables.rooms) + len(self._tables.numbered)
        return TablePage(total, [table.snapshot() for table in page])

    def close(self) -> None:
        """Begin no more games, and send home whoever is waiting for one."""
        self.closed = True
        for table in [table for table in self if table.turn is None]:
            table.abort()

    def table_began(self, table: Table) -> None:
        self._dequeue(table)
        self.observers.notify("table_began", table)

    def table_ended(self, table: Table, ended: Ended) -> None:
        self._remove(table)
        if table.began_at is None:
            self._dequeue(table)
        self.observers.notify("table_ended", table, ended)

    def _remove(self, table: Table) -> None:
        del self._tables.like(table.name)[table.name]
        names = self.names_in_use
        for player in table.players.values():
            if player.kind is not Kind.AI and (others := names.pop(player.name) - 1):
                names[player.name] = others

    def _lacks_space(self, name: str, player: Player) -> TooManyRooms | None:
        """Why this player cannot open that room, or that invite's table."""
        tables, share = self._tables, self.rules.share_of(player)
        if not invites.is_unlisted(name) and len(tables.rooms) >= self.rules.max_rooms:
            return TooManyRooms()
        if player.kind is Kind.ACCOUNT and self.names_in_use[player.name] < share:
            # Most creators are spared the count.
            return None
        if player.owner and tables.opened_by(player.owner, like=name) >= share:
            return TooManyRooms(SHARE_USED)
        return None

    def _rematch(self, x: LocalSeat, o: LocalSeat) -> None:
        """Seat both at a new table. It keeps its name if it can, so that links hold."""
        last, name = x.table, x.table.name
        if invites.is_unlisted(name):
            if self.get(name):
                name = invites.new_name(invites.terms_of(name))
        elif name[0] == "#" or self.get(name) or self._lacks_space(name, x.player):
            name = self.next_name()
        table = self._open(name, last.turn_seconds)
        for mark, seat in zip(Mark, (x, o), strict=True):
            seat.change_sides_at(table)
            self.names_in_use[seat.player.name] += 1
            table.sit(mark, seat.player, seat)
        last.pass_viewers_to(table)

    def next_name(self) -> str:
        return self.name_of(next(self.numbers))

    def name_of(self, number: int) -> str:
        return f"#{number}{self.suffix}"

    def _open(
        self, name: str, seconds: float | None = None, first: Mark = Mark.X
    ) -> Table:
        if self.closed:
            raise Unavailable("the server is shutting down")
        if seconds is None:
            seconds = self.rules.turn_timeout
        return self._add(name, seconds, first)

    def _add(self, name: str, seconds: float, first: Mark) -> Table:
        table = Table(name, self, self._timers, seconds, first)
        self._tables.like(name)[name] = table
        self.observers.notify("table_opened", table)
        return table

    def _find(self, name: str) -> Table:
        if self.get(name) is None:
            self.before_looking()
        if (table := self.get(name)) is None:
            raise NoSuchTable
        return table

    def _sit(
        self, table: Table, mark: Mark, player: Player, participant: Participant
    ) -> None:
        self.names_in_use[player.name] = self.names_in_use.get(player.name, 0) + 1
        if player.key:
            participant = self.seats.add(player, table, participant)
        table.sit(mark, player, participant)

    def _seat_ai(self, table: Table, mark: Mark, level: Level) -> None:
        table.sit(mark, player_for(level), Computer(level, self.random))

    def _dequeue(self, table: Table) -> None:
        self._queue.discard(table)
        if self.rules.ai_after is not None and table in self._ai_timers:
            self._timers[self.rules.ai_after].cancel(self._ai_timers.pop(table))
