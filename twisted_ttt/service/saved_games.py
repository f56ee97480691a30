"""Carries running games over a restart."""

import re
from dataclasses import replace
from itertools import count
from typing import Final

from twisted_ttt import logs
from twisted_ttt.game.events import Kind, Login, Player
from twisted_ttt.game.position import Position
from twisted_ttt.game.table import Table
from twisted_ttt.lobby.local import LocalLobby
from twisted_ttt.net.trace import without_invites
from twisted_ttt.store import games, logins, removals, saved_games
from twisted_ttt.store.database import Database
from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.saved_games import Unreadable
from twisted_ttt.store.sql import Sql

_NUMBERED: Final = re.compile("#[0-9]{1,30}")


class SavedGames:
    """Saves running games at a clean stop, and restores them at the next start."""

    def __init__(self, database: Database, lobby: LocalLobby) -> None:
        self._database = database
        self._lobby = lobby
        self._unwritten: list[Position] = []

    def restore(self) -> None:
        """Reopen the saved games. It blocks, as a UDP retry must find its game."""
        (positions, unreadable), names = self._database.write_now(
            lambda sql: (_take(sql), games.newest_tables(sql))
        )
        for table, cause in unreadable:
            logs.saved_games.warn(
                "The saved game at {table!a} cannot be read, and stays in the"
                " database: {cause!a}",
                table=without_invites(table),
                cause=cause[:200],
            )
        if not self._lobby.suffix:
            # With no number used twice, the link to a table stays its game's.
            names += [each.table for each in positions]
            numbers = (int(name[1:]) for name in names if _NUMBERED.fullmatch(name))
            self._lobby.numbers = count(max(numbers, default=0) + 1)
        for position in positions:
            self._lobby.reopen(position, {})
        if positions:
            logs.saved_games.info("Restored {count} game(s)", count=len(positions))

    def set_aside(self) -> None:
        """Suspend each game whose players can all come back."""
        if self._database.engine.shareable:
            tables = [table for table in self._lobby if _can_go_on(table)]
            self._unwritten += map(self._lobby.suspend, tables)

    async def write(self) -> None:
        """Store what was set aside, and tell its players whether that worked."""
        positions, self._unwritten = self._unwritten, []
        if not positions:
            return
        try:
            await self._database.write(
                lambda sql: saved_games.save(sql, positions), even_late=True
            )
        except StoreError as error:
            saved = False
            # The write may yet have taken effect, so they are not stored as aborted.
            logs.saved_games.error(
                "{count} running game(s) were not saved: {error}",
                count=len(positions),
                error=str(error),
            )
        else:
            saved = True
            logs.saved_games.info("Saved {count} running game(s)", count=len(positions))
        for seat in self._lobby.seats:
            seat.tell_saved(saved)


def _take(sql: Sql) -> tuple[list[Position], list[Unreadable]]:
    def with_login(player: Player) -> Player:
        # 0.2.0 saved no login, so its seats rest on the account as it is now.
        if player.kind is not Kind.ACCOUNT or (player.login and player.key_login):
            return player
        name = player.name
        login = Login(name, removals.last_removed(sql, [name])[name])
        login.times_ended = logins.times_ended(sql, [name])[name]
        return replace(player, login=login, key_login=login.for_any_client())

    positions, unreadable = saved_games.take(sql)
    positions = [
        replace(it, x=with_login(it.x), o=with_login(it.o)) for it in positions
    ]
    return positions, unreadable


def _can_go_on(table: Table) -> bool:
    players = table.players.values()
    return not table.waiting and all(it.key or it.kind is Kind.AI for it in players)
