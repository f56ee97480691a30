"""A PostgreSQL database as either end of a copy."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from typing import Any, Final

from twisted_ttt.store.copying.tables import (
    NOT_OURS,
    ROWS_AT_ONCE,
    InUse,
    SqlTable,
    must_be_empty,
    tables_of,
)
from twisted_ttt.store.errors import Unusable
from twisted_ttt.store.postgres import (
    APPLICATION,
    OPEN_LOCK,
    Postgres,
    PostgresConnection,
)
from twisted_ttt.store.schema import schema_version
from twisted_ttt.store.sql import Sql
from twisted_ttt.store.threads import keep_trying

#: A session outlives its client by a moment.
_SECONDS_FOR_OTHERS_TO_CLOSE: Final = 2


class PostgresEnd:
    """The `End` of a copy that is a PostgreSQL database."""

    _sql: PostgresConnection

    def __init__(self, engine: Postgres) -> None:
        self._engine = engine

    @contextmanager
    def reading(self) -> Iterator[Sql]:
        with self._transaction(write=False):
            if not self._is_ours():
                raise Unusable(NOT_OURS)
            yield self._sql

    def rows(self, table: SqlTable) -> Iterator[Sequence[Any]]:
        # Without a cursor, the driver would hold the whole table.
        self._sql.execute(f"DECLARE all_{table.name} CURSOR FOR {table.select}")
        fetch = f"FETCH {ROWS_AT_ONCE} FROM all_{table.name}"
        while rows := self._sql.execute(fetch).fetchall():
            yield rows

    @contextmanager
    def writing(self, *, replace: bool) -> Iterator[Sql]:
        self._engine.check()
        with self._transaction(write=True):
            self._claim()
            if self._is_ours():
                version = schema_version(self._sql)
                if not replace:
                    must_be_empty(self._sql, version)
                for table in tables_of(version):
                    self._sql.execute(f"DROP TABLE IF EXISTS {table.name}")
            yield self._sql
            self._sql.execute("COMMIT")

    def must_be_unused(self) -> None:
        with closing(self._engine.connect()) as self._sql:
            self._claim()

    def load(self, table: SqlTable, rows: Sequence[Any]) -> None:
        self._sql.copy_rows(f"{table.name} ({', '.join(table.columns)})", rows)

    def loaded(self, table: SqlTable) -> None:
        if table.numbered:
            self._sql.execute(
                f"SELECT setval(pg_get_serial_sequence('{table.name}', 'id'), MAX(id))"
                f" FROM {table.name}"
            )
        self._sql.execute(f"ANALYZE {table.name}")

    @contextmanager
    def _transaction(self, *, write: bool) -> Iterator[None]:
        with closing(self._engine.connect()) as self._sql:
            # Each end waits for the other, for as long as that takes.
            self._sql.execute("SET idle_in_transaction_session_timeout = 0")
            self._engine.begin(self._sql, write=write)
            yield

    def _is_ours(self) -> bool:
        return bool(self._sql.execute("SELECT to_regclass('ttt_schema')").fetchone()[0])

    def _claim(self) -> None:
        if not keep_trying(self._try_to_claim, _SECONDS_FOR_OTHERS_TO_CLOSE):
            raise InUse

    def _try_to_claim(self) -> bool:
        """Lock the database, unless a server has it open."""
        # A server of schema 2 takes no lock, and is known by its name.
        self._sql.execute("SELECT pg_stat_clear_snapshot()")
        claimed: bool = self._sql.execute(
            f"SELECT CASE WHEN COUNT(*) = 0 THEN pg_try_advisory_lock({OPEN_LOCK}) END"
            " FROM pg_stat_activity WHERE datname = current_database()"
            " AND application_name = ? AND pid <> pg_backend_pid()",
            [APPLICATION],
        ).fetchone()[0]
        return claimed
