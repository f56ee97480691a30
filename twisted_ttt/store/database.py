"""SQL transactions off the reactor's thread, on any engine."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Protocol, TypeVar

from twisted.internet.defer import Deferred

from twisted_ttt.store.errors import StoreError
from twisted_ttt.store.schema import MIGRATIONS
from twisted_ttt.store.thread_pool import PoolFactory, ThreadPool

T = TypeVar("T")


class Rows(Protocol):
    @property
    def rowcount(self) -> int: ...

    def fetchone(self) -> Any: ...

    def fetchall(self) -> list[Any]: ...


class Sql(Protocol):
    """A connection in autocommit mode, whose statements mark values with ``?``."""

    def execute(self, statement: str, values: Sequence[Any] = ..., /) -> Rows: ...

    def close(self) -> None: ...


class Engine(Protocol):
    """All that differs between databases."""

    #: Where the data is, fit for a log.
    location: str
    #: What the driver raises.
    errors: tuple[type[Exception], ...]
    #: The column type for ``{id}`` in the schema.
    id_column: str
    #: False if a second connection would not see the same data.
    shareable: bool

    def check(self) -> None:
        """Raise if the database is plainly unusable. Change and create nothing."""

    def connect(self) -> Sql: ...

    def begin(self, sql: Sql, *, write: bool) -> None:
        """Begin a transaction. Writers take turns, across processes too."""


class _Channel:
    """One connection, and the one thread that uses it."""

    def __init__(self, engine: Engine, pool: ThreadPool) -> None:
        self.pool = pool
        self._engine = engine
        self._sql: Sql | None = None

    def transact(self, work: Callable[[Sql], T], *, write: bool) -> T:
        with _reported(self._engine):
            sql = self._connection()
            try:
                self._engine.begin(sql, write=write)
                result = work(sql)
                sql.execute("COMMIT")
            except BaseException:
                self._roll_back(sql)
                raise
            return result

    def _connection(self) -> Sql:
        if self._sql is not None:
            try:
                self._sql.execute("SELECT 1").fetchall()
            except self._engine.errors:
                # The database was restarted while this connection lay idle.
                self.close()
        self._sql = self._sql or self._engine.connect()
        return self._sql

    def _roll_back(self, sql: Sql) -> None:
        try:
            sql.execute("ROLLBACK")
        except self._engine.errors:
            # The connection may be broken: the next transaction opens another.
            if self._engine.shareable:
                self.close()

    def close(self) -> None:
        sql, self._sql = self._sql, None
        if sql is not None:
            with suppress(*self._engine.errors):
                sql.close()


class Database:
    """Reads have their own connection, so a blocked write holds up no login."""

    def __init__(self, engine: Engine, new_pool: PoolFactory) -> None:
        self.engine = engine
        self._writer = self._reader = _Channel(engine, new_pool("database writes", 1))
        if engine.shareable:
            self._reader = _Channel(engine, new_pool("database reads", 1))

    def check(self) -> None:
        """Raise `StoreError` if `open` is bound to fail. Safe before a fork."""
        with _reported(self.engine):
            self.engine.check()

    def open(self) -> None:
        """Create or upgrade the schema. It blocks: call it before serving."""
        self.check()
        self._writer.transact(self._migrate, write=True)

    def read(self, work: Callable[[Sql], T]) -> Deferred[T]:
        channel = self._reader
        return channel.pool.run(lambda: channel.transact(work, write=False))

    def write(self, work: Callable[[Sql], T]) -> Deferred[T]:
        """Run ``work`` as one transaction, and fire once that is on disk."""
        channel = self._writer
        return channel.pool.run(lambda: channel.transact(work, write=True))

    def close(self) -> None:
        for channel in {self._reader, self._writer}:
            channel.pool.stop()
            channel.close()

    def _migrate(self, sql: Sql) -> None:
        sql.execute("CREATE TABLE IF NOT EXISTS ttt_schema (version INTEGER NOT NULL)")
        for version in range(schema_version(sql), len(MIGRATIONS)):
            for statement in MIGRATIONS[version]:
                sql.execute(statement.format(id=self.engine.id_column))
            sql.execute("INSERT INTO ttt_schema VALUES (?)", [version + 1])


class Unusable(Exception):
    """An engine's own reason not to use a database."""


def schema_version(sql: Sql) -> int:
    version: int = sql.execute("SELECT MAX(version) FROM ttt_schema").fetchone()[0] or 0
    if version > len(MIGRATIONS):
        raise Unusable(f"its schema, version {version}, needs a newer twisted-ttt")
    return version


@contextmanager
def _reported(engine: Engine) -> Iterator[None]:
    failures: tuple[type[Exception], ...] = (Unusable, OSError, *engine.errors)
    try:
        yield
    except failures as error:
        cause = " ".join(str(getattr(error, "strerror", None) or error).split())
        raise StoreError(f"cannot use database {engine.location}: {cause}") from error
