"""Collects games as they end, and has them written in batches."""

import secrets
from itertools import count
from typing import Final

from twisted.internet.defer import Deferred, DeferredLock
from twisted.internet.interfaces import IDelayedCall, IReactorTime

from twisted_ttt import logs
from twisted_ttt.game.board import Mark
from twisted_ttt.game.events import Ended, Kind
from twisted_ttt.game.table import Table
from twisted_ttt.lobby.observer import TableObserver
from twisted_ttt.store.accounts import UNSTORABLE
from twisted_ttt.store.database import Database
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.games import GameBatch, GameRow
from twisted_ttt.timers import wall_time

#: Half of the second that a crash may lose; the write itself gets the rest.
SECONDS_BETWEEN_WRITES: Final = 0.5
MAX_BATCH: Final = 10_000
MAX_BACKLOG: Final = 100_000
MAX_NAME_LENGTH: Final = 256

_DIGITS: Final = bytes.maketrans(bytes(range(9)), b"012345678")


class History(TableObserver):
    """Stores each finished game, in batches.

    Games never wait for the database: if it fails, they pile up to a limit.
    """

    def __init__(self, database: Database, clock: IReactorTime, keep: int) -> None:
        #: Games that will never be stored.
        self.lost = 0
        self._database = database
        self._clock = clock
        self._keep = keep
        self._writer = secrets.token_hex(16)
        self._numbers = count(1)
        self._waiting: list[GameRow] = []
        # A failed write may yet have been committed, so it is repeated unchanged.
        self._unsettled: GameBatch | None = None
        self._writing = DeferredLock()
        self._last_write = float("-inf")
        self._next_write: IDelayedCall | None = None
        self._failing = False
        self._closed = False

    @property
    def backlog(self) -> int:
        """Games that have ended and are not known to be on disk."""
        unsettled = self._unsettled.games if self._unsettled else ()
        return len(self._waiting) + len(unsettled)

    def table_ended(self, table: Table, ended: Ended) -> None:
        if table.began_at is not None:
            self.add(row_for(table, ended, wall_time(self._clock)))

    def add(self, game: GameRow) -> None:
        if not self._keep and Kind.ACCOUNT not in (game.x_kind, game.o_kind):
            return
        if len(self._waiting) >= MAX_BACKLOG:
            self.lost += 1
            return
        self._waiting.append(game)
        if self._next_write is None:
            self._schedule()

    async def close(self) -> None:
        """Write the whole backlog now, or as much as the database takes."""
        self._closed = True
        if self._next_write is not None:
            self._next_write.cancel()
            self._next_write = None
        async with self._writing:
            while self.backlog and await self._write_batch():
                pass
        if lost := self.lost + self.backlog:
            logs.history.error("{lost} finished game(s) were not stored", lost=lost)

    def _schedule(self) -> None:
        if self._next_write or self._writing.locked or self._closed or not self.backlog:
            return
        wait = self._last_write + SECONDS_BETWEEN_WRITES - self._clock.seconds()
        if wait <= 0 or (len(self._waiting) >= MAX_BATCH and not self._failing):
            self._begin_write()
        else:
            self._next_write = self._clock.callLater(wait, self._begin_write)

    def _begin_write(self) -> None:
        async def write() -> None:
            async with self._writing:
                await self._write_batch()
            self._schedule()

        self._next_write = None
        Deferred.fromCoroutine(write())

    async def _write_batch(self) -> bool:
        """Write one batch, and return False if it must be tried again."""
        self._last_write = self._clock.seconds()
        if self._unsettled is None:
            games, self._waiting = self._waiting[:MAX_BATCH], self._waiting[MAX_BATCH:]
            number = next(self._numbers)
            self._unsettled = GameBatch(self._writer, number, games, self._keep)
        try:
            await self._database.write(self._unsettled.write, even_late=True)
        except StoreError as error:
            if not self._failing:
                logs.history.error("Games wait to be stored: {error}", error=str(error))
            self._failing = True
            return False
        except Exception:
            # Repeating our own fault would hold up every later game.
            logs.bugs.failure("A batch of games could not be stored")
            self.lost += len(self._unsettled.games)
        else:
            if self._failing:
                logs.history.warn("Storing games again; {lost} lost", lost=self.lost)
            self._failing = False
        self._unsettled = None
        return True


def row_for(table: Table, ended: Ended, ended_at: float) -> GameRow:
    assert table.began_at is not None
    x, o = table.players[Mark.X], table.players[Mark.O]
    return GameRow(
        table.name,
        storable(x.name),
        x.protocol,
        str(x.kind),
        storable(o.name),
        o.protocol,
        str(o.kind),
        str(table.first),
        bytes(table.moves).translate(_DIGITS).decode(),
        str(ended.how),
        str(ended.winner or ""),
        table.began_at,
        ended_at,
    )


def storable(name: str) -> str:
    """A name as it is stored: no database takes NUL, bad UTF-8, or a very long key."""
    if not name.isprintable():
        name = UNSTORABLE.sub("\N{REPLACEMENT CHARACTER}", name)
    return name[:MAX_NAME_LENGTH]
