"""Carries running games over a restart."""

from itertools import count

from twisted.logger import Logger

from twisted_ttt.game.events import Kind
from twisted_ttt.game.local_lobby import LocalLobby
from twisted_ttt.game.position import Position
from twisted_ttt.game.table import Table
from twisted_ttt.store import games, saved_games
from twisted_ttt.store.database import Database
from twisted_ttt.store.errors import StoreError


class SavedGames:
    _log = Logger()

    def __init__(self, database: Database, lobby: LocalLobby) -> None:
        self._database = database
        self._lobby = lobby
        self._unwritten: list[Position] = []

    def restore(self) -> None:
        """It blocks, since a UDP client's retry must find its game at once."""
        positions, names = self._database.write_now(
            lambda sql: (saved_games.take(sql), games.newest_tables(sql))
        )
        if not self._lobby.suffix:
            # With no number used twice, the link to a table stays its game's.
            names += [each.table for each in positions]
            numbers = (int(name[1:]) for name in names if name.startswith("#"))
            self._lobby.numbers = count(max(numbers, default=0) + 1)
        for position in positions:
            self._lobby.reopen(position, {})
        if positions:
            self._log.info("Restored {count} game(s)", count=len(positions))

    def set_aside(self) -> None:
        """Suspend each game whose players can all come back."""
        if self._database.engine.shareable:
            tables = [table for table in self._lobby if _can_go_on(table)]
            self._unwritten += map(self._lobby.suspend, tables)

    async def write(self) -> None:
        positions, self._unwritten = self._unwritten, []
        if not positions:
            return
        try:
            await self._database.write(
                lambda sql: saved_games.save(sql, positions), even_late=True
            )
        except StoreError as error:
            # The write may yet have taken effect, so they are not stored as aborted.
            self._log.error(
                "{count} running game(s) were not saved: {error}",
                count=len(positions),
                error=str(error),
            )
        else:
            self._log.info("Saved {count} running game(s)", count=len(positions))


def _can_go_on(table: Table) -> bool:
    players = table.players.values()
    return not table.waiting and all(it.key or it.kind is Kind.AI for it in players)
