"""The one game-state service that every listener is handed."""

from collections.abc import Callable
from itertools import count

from twisted.internet.defer import Deferred
from twisted.internet.interfaces import IAddress, IReactorTime

from twisted_ttt.game.events import Ended
from twisted_ttt.game.lobby import Lobby
from twisted_ttt.game.local_lobby import LocalLobby, TableObserver
from twisted_ttt.game.table import Table
from twisted_ttt.net.network import Network
from twisted_ttt.service.accounts import Accounts
from twisted_ttt.service.game_log import MoveLog, ResultLog
from twisted_ttt.service.metrics import GameCounts, ReactorLag
from twisted_ttt.service.settings import Settings
from twisted_ttt.store.accounts import AccountStore, SqlAccounts
from twisted_ttt.store.database import Database
from twisted_ttt.store.history import History
from twisted_ttt.store.logins import Logins
from twisted_ttt.store.passwords import PasswordQueue
from twisted_ttt.store.thread_pool import PoolFactory
from twisted_ttt.timers import Timers, Until


class GameService(TableObserver):
    """Tables, accounts and limits. Making one opens nothing and starts no thread."""

    def __init__(
        self,
        settings: Settings,
        clock: IReactorTime,
        new_pool: PoolFactory,
        database: Database,
        account_store: AccountStore | None = None,
    ) -> None:
        self.settings = settings
        self.clock = clock
        self.timers = Timers(clock)
        self.database = database
        self.network = Network(
            self.timers,
            settings.limits,
            gap=settings.gap_seconds,
            trace=settings.trace,
            log_connections=settings.log_moves,
        )
        account_store = account_store or SqlAccounts(database)
        self.accounts = Accounts(
            account_store,
            PasswordQueue(new_pool, settings.limits.password_queue),
            clock,
            settings.limits,
            settings.bcrypt_cost,
        )
        self.logins = Logins(database, account_store, clock)
        self.history = History(database, clock, settings.keep_games)
        self.counts = GameCounts()
        self.lag = ReactorLag(clock)
        #: The tables in this process.
        self.local_lobby = LocalLobby(self.timers, settings.rules)
        game_log = MoveLog() if settings.log_moves else ResultLog(clock)
        self.local_lobby.observers += [self, self.counts, self.history, game_log]
        #: The lobby that protocols use, which may reach further.
        self.lobby: Lobby = self.local_lobby
        #: The address of each open listener, by its flag.
        self.addresses: dict[str, IAddress] = {}
        #: The flags of those that speak TLS.
        self.tls_listeners: set[str] = set()
        #: Whether Redis is in reach; None without a cluster.
        self.redis_connected: Callable[[], bool] | None = None
        self._guest_numbers = count(1)
        self._drained = Until(lambda: not self.local_lobby)

    def guest_number(self) -> int:
        return next(self._guest_numbers)

    def guest_name(self) -> str:
        """A name for someone whose protocol gives none."""
        return f"guest{self.guest_number()}"

    def open(self) -> None:
        """Make the database ready, or raise `StoreError`. It blocks."""
        self.database.open()

    def drain(self) -> Deferred[None]:
        """Begin no more games, and fire when the running ones have ended."""
        self.network.draining = True
        self.local_lobby.close()
        return self._drained.wait()

    def abort_games(self) -> None:
        for table in list(self.local_lobby):
            table.abort()

    async def close(self) -> None:
        """Flush and close the store."""
        await self.history.close()
        self.accounts.close()
        self.database.close()

    def table_ended(self, table: Table, ended: Ended) -> None:
        if self._drained.awaited and not self.local_lobby:
            # A turn later, so that the last game's players hear its result first.
            self.clock.callLater(0, self._drained.check)
