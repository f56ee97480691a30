"""The one game-state service that every listener is handed."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import count
from typing import Final

from twisted.internet.address import IPv4Address, IPv6Address
from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IAddress, IReactorTime

from twisted_ttt.game.board import Board
from twisted_ttt.game.events import Ended, Ending, Kind, Player
from twisted_ttt.game.table import Table
from twisted_ttt.lobby.ai_games import AiGame, AiGames
from twisted_ttt.lobby.interface import Lobby
from twisted_ttt.lobby.local import LocalLobby
from twisted_ttt.lobby.observer import TableObserver
from twisted_ttt.net.network import Network
from twisted_ttt.net.trace import ConnectionLog, MessageLog, Tracer
from twisted_ttt.service.accounts import Accounts
from twisted_ttt.service.bans import Bans
from twisted_ttt.service.context import Context
from twisted_ttt.service.game_log import MoveLog, ResultLog
from twisted_ttt.service.logins import Logins
from twisted_ttt.service.metrics import GameCounts, ReactorLag
from twisted_ttt.service.saved_games import SavedGames
from twisted_ttt.service.settings import Settings
from twisted_ttt.service.walk_outs import WalkOuts
from twisted_ttt.store.accounts import AccountStore, SqlAccounts
from twisted_ttt.store.database import Database
from twisted_ttt.store.games import GameRow
from twisted_ttt.store.history import History
from twisted_ttt.store.passwords import PasswordQueue
from twisted_ttt.store.threads import PoolFactory
from twisted_ttt.store.upkeep import Upkeep
from twisted_ttt.timers import Timers, Until, wall_time

_GUEST: Final = Kind.GUEST.value
_AI: Final = Kind.AI.value


class GameService(TableObserver):
    """The daemon's one game-state service: tables, accounts, history and limits.

    Making one opens nothing and starts no thread. Protocols get their part of it as a
    `Context`.
    """

    def __init__(
        self,
        settings: Settings,
        clock: IReactorTime,
        new_pool: PoolFactory,
        database: Database,
        account_store: AccountStore | None = None,
    ) -> None:
        self.settings: Final = settings
        self.clock: Final = clock
        self.timers: Final = Timers(clock)
        self.database: Final = database
        self.network: Final = Network(self.timers, settings.limits, _tracer(settings))
        account_store = account_store or SqlAccounts(database)
        self.accounts: Final = Accounts(
            account_store,
            PasswordQueue(new_pool, settings.limits.password_queue),
            clock,
            settings.limits,
            settings.bcrypt_cost,
            registration=settings.registration,
        )
        self.logins: Final = Logins(self.accounts, database, clock)
        self.bans: Final = Bans(database, self.network, clock)
        self.network.is_banned = self.bans.covers
        self.upkeep: Final = Upkeep(
            clock,
            database.checkpoint,
            account_store.refresh,
            self.logins.check,
            self.bans.refresh,
        )
        self.history: Final = History(database, clock, settings.keep_games)
        self.counts: Final = GameCounts()
        self.lag: Final = ReactorLag(clock)
        self._result_log = ResultLog(clock)
        #: The tables in this process.
        self.local_lobby: Final = LocalLobby(self.timers, settings.rules)
        seats = self.local_lobby.seats
        seats.logins = self.logins
        seats.most_held = settings.limits.connections
        seats.most_held_per_origin = settings.limits.per_address
        game_log = MoveLog() if settings.log_moves else self._result_log
        self.local_lobby.observers += [self, self.counts, self.history, game_log]
        # Logging every move takes a table.
        record = None if settings.log_moves else self._record_ai_game
        ai_games = AiGames(self.local_lobby, self.timers, record)
        self.walk_outs: Final = WalkOuts(clock)
        self.saved_games: Final = SavedGames(database, self.local_lobby)
        #: The address of each open listener, by its flag.
        self.addresses: Final[dict[str, IAddress]] = {}
        #: The flags of those that speak TLS.
        self.tls_listeners: Final[set[str]] = set()
        #: Whether Redis is in reach; None without a cluster.
        self.redis_connected: Callable[[], bool] | None = None
        self.context = Context(
            settings,
            self.timers,
            self.network,
            self.local_lobby,
            self.accounts,
            self.logins,
            self.walk_outs,
            self.local_lobby.names_in_use,
            self.addresses,
            count(1).__next__,
            ai_games,
        )
        self._drained = Until(lambda: not self.local_lobby)

    @property
    def lobby(self) -> Lobby:
        """The lobby that protocols use, which in a cluster reaches every node."""
        return self.context.lobby

    @property
    def ip_addresses(self) -> dict[str, IPv4Address | IPv6Address]:
        """The `addresses` that have a host and a port, as a UNIX socket has not."""
        return {
            flag: address
            for flag, address in self.addresses.items()
            if isinstance(address, (IPv4Address, IPv6Address))
        }

    def join_cluster(self, lobby: Lobby, is_connected: Callable[[], bool]) -> None:
        """Use a cluster's lobby. Call this before any listener gets the `context`."""
        self.context = replace(self.context, lobby=lobby)
        self.redis_connected = is_connected

    def open(self) -> None:
        """Make the database ready, or raise `StoreError`. It blocks."""
        self.database.open()
        self.bans.load()
        self.saved_games.restore()
        if self.local_lobby.seats:
            Deferred.fromCoroutine(self._check_restored_seats())

    def drain(self) -> Deferred[None]:
        """Begin no more games, and fire when the running ones have ended."""
        self.network.draining = True
        self.local_lobby.close()
        return self._drained.wait()

    def abort_games(self) -> None:
        """End every running game, but set aside those that can be saved.

        Only a daemon outside a cluster saves games.
        """
        if self.lobby is self.local_lobby:
            self.saved_games.set_aside()
        for table in list(self.local_lobby):
            table.abort()

    async def close(self) -> None:
        """Flush and close the store."""
        await self.history.close()
        await self.saved_games.write()
        self.accounts.close()
        self.database.close()

    def table_ended(self, table: Table, ended: Ended) -> None:
        if self._drained.awaited and not self.local_lobby:
            # A turn later, so that the last game's players hear its result first.
            self.clock.callLater(0, self._drained.check)

    async def _check_restored_seats(self) -> None:
        """Learn of bans and new passwords before anybody can resume a seat."""
        lobby = self.local_lobby
        lobby.checking_logins = True
        try:
            await self.logins.check_now()
        finally:
            lobby.checking_logins = False
            lobby.logins_checked.check()

    def _record_ai_game(self, game: AiGame, table: str, ai: Player) -> None:
        """Count, store and log a game that no observer heard of, as it had no table."""
        ending, ending_text, winner = _result(game.board)
        row = GameRow(
            table,
            game.name,
            game.protocol,
            _GUEST,
            ai.name,
            ai.protocol,
            _AI,
            str(game.first),
            game.moves,
            ending_text,
            winner,
            game.began_at,
            wall_time(self.clock),
        )
        self.counts.results[ending] += 1
        self.history.add(row)
        self._result_log.add(row)


@cache
def _result(board: Board) -> tuple[Ending, str, str]:
    """The ending on this board, and then the ending and winner as they are stored."""
    ending = Ending.LINE if board.winner else Ending.FULL_BOARD
    return ending, ending.value, str(board.winner or "")


def _tracer(settings: Settings) -> Tracer | None:
    if settings.trace:
        return MessageLog
    return ConnectionLog if settings.log_moves else None
