"""Finding and opening the accounts that ``ttt users`` is to work on."""

from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable
from contextlib import ExitStack, closing
from os.path import exists, expanduser
from pathlib import Path
from typing import TypeVar

from twisted.internet.defer import Deferred, maybeDeferred

from twisted_ttt.admin.command import DEFAULT_DATABASE, CommandError, note
from twisted_ttt.store.accounts import AccountStore, SqlAccounts
from twisted_ttt.store.config_file import load_config
from twisted_ttt.store.copying.tables import InUse
from twisted_ttt.store.copying.whole import end_for
from twisted_ttt.store.database import Database, engine_for
from twisted_ttt.store.engine import reported
from twisted_ttt.store.schema import MIGRATIONS
from twisted_ttt.store.sqlite import Sqlite
from twisted_ttt.store.threads import DEADLINE_SECONDS
from twisted_ttt.store.user_file import UserFile, edit_accounts

T = TypeVar("T")


class _ThisThread:
    """A `ThreadPool` for a program that has nothing else to do meanwhile."""

    def run(self, work: Callable[[], T]) -> Deferred[T]:
        return maybeDeferred(work)

    def stop(self) -> None:
        pass


def add_store_flags(parser: ArgumentParser) -> None:
    """Add the flags that name a store, which may precede a command or follow it."""
    parser.argument_default = SUPPRESS
    parser.add_argument(
        "--database", metavar="PATH|URL", help=f"default: {DEFAULT_DATABASE}"
    )
    files = parser.add_mutually_exclusive_group()
    files.add_argument("--user-file", metavar="FILE", help="use a JSON user file")
    files.add_argument("--config", metavar="FILE", help="use the one that FILE names")


class Stores(ExitStack):
    """The database and user file that the flags name, closed with the block.

    As in the daemon, a user file, if there is one, holds the accounts.
    """

    def __init__(self, options: Namespace) -> None:
        super().__init__()
        self._location: str | None = options.database
        self._user_file: Path | None = None
        if options.config is not None:
            self._user_file = load_config(options.config).user_file
        elif options.user_file is not None:
            self._user_file = Path(expanduser(options.user_file))

    async def accounts(
        self, *, create: bool = False, with_ratings: bool = False, to_read: bool = False
    ) -> AccountStore:
        """Open the accounts. ``with_ratings`` opens a user file's database too."""
        if self._user_file is None:
            return SqlAccounts(self._database(create=create, to_read=to_read))
        database = await self._ratings() if with_ratings else None
        if create:
            edit_accounts(self._user_file, lambda _: None, create=True)
        return UserFile(self._user_file, _ThisThread(), database)

    async def _ratings(self) -> Database | None:
        """The database with a user file's ratings, if there is one."""
        # The default database is the user file's, unless it has its own accounts.
        if self._location is None:
            if not exists(DEFAULT_DATABASE):
                return None
            with closing(self._database(to_read=True)) as default:
                if await SqlAccounts(default).all():
                    return None
        return self._database()

    def _database(self, *, create: bool = False, to_read: bool = False) -> Database:
        location = self._location or DEFAULT_DATABASE
        engine = engine_for(location, Path(), timeout=DEADLINE_SECONDS)
        if not create and isinstance(engine, Sqlite) and not exists(engine.location):
            raise CommandError(f"{engine.location} doesn't exist.")
        database = Database(engine, lambda name, threads: _ThisThread())
        self.callback(database.close)
        if not 0 < (version := database.check()) < len(MIGRATIONS):
            database.open()
        elif not to_read:
            # Accounts read alike in every schema, but a change needs the newest.
            _upgrade(database, version)
        return database


def _upgrade(database: Database, version: int) -> None:
    """Upgrade the schema, unless an older daemon has the database open."""
    # An older daemon would run on, and then refuse to start again.
    location = database.engine.location
    with reported(database.engine):
        try:
            end_for(database.engine).must_be_unused()
        except InUse:
            raise CommandError(
                f"an older server has {location} open, and a change would upgrade it;"
                " use that release's `ttt users`, or upgrade the server first"
            ) from None
    database.open()
    note(f"Upgraded {location} from schema {version}; older releases cannot open it.")
