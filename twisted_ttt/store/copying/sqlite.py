"""A SQLite file as either end of a copy."""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from twisted_ttt.store.copying.tables import (
    NOT_OURS,
    ROWS_AT_ONCE,
    InUse,
    SqlTable,
    must_be_empty,
)
from twisted_ttt.store.errors import Unusable
from twisted_ttt.store.files import replacing
from twisted_ttt.store.schema import schema_version
from twisted_ttt.store.sql import Sql
from twisted_ttt.store.threads import LOCK_WAIT_SECONDS

#: Enough for a command that is just ending. A server never lets go.
_SECONDS_FOR_OTHERS_TO_CLOSE: Final = 0.3
_DAMAGED: Final = ("SQLITE_NOTADB", "SQLITE_CORRUPT")
_JOURNALS: Final = ("-wal", "-shm", "-journal")


class SqliteEnd:
    """The `End` of a copy that is a SQLite file."""

    _sql: sqlite3.Connection

    def __init__(self, location: str) -> None:
        self._path = Path(os.path.realpath(location))

    @contextmanager
    def reading(self) -> Iterator[Sql]:
        if not self._exists():
            raise Unusable("it does not exist")
        # On a read-only disk SQLite cannot make the files by which readers meet.
        frozen = not (os.access(self._path.parent, os.W_OK) or self._log.exists())
        with self._open("immutable=1" if frozen else "mode=rw") as self._sql:
            self._sql.execute("BEGIN")
            if "ttt_schema" not in _table_names(self._sql):
                raise Unusable(NOT_OURS)
            yield self._sql

    def rows(self, table: SqlTable) -> Iterator[Sequence[Any]]:
        cursor = self._sql.execute(table.select)
        while rows := cursor.fetchmany(ROWS_AT_ONCE):
            yield rows

    @contextmanager
    def writing(self, *, replace: bool) -> Iterator[Sql]:
        """Write a new file in the old one's place, however damaged that is."""
        if not self._path.parent.is_dir():
            raise Unusable("its folder does not exist")
        if self._path.name.endswith(_JOURNALS):
            raise Unusable("SQLite keeps such names for a database's journals")
        with ExitStack() as stack:
            old = self._claim(stack, replace=replace)
            with replacing(self._path) as draft:
                with closing(sqlite3.connect(draft, isolation_level=None)) as self._sql:
                    self._sql.execute("PRAGMA journal_mode = OFF")
                    self._sql.execute("BEGIN")
                    yield self._sql
                    self._sql.execute("COMMIT")
                # A server may have started meanwhile, where there was no file to lock.
                self._drop_journals(old or self._claim(stack, replace=replace))

    def must_be_unused(self) -> None:
        with ExitStack() as stack:
            self._claim(stack, replace=True)

    def load(self, table: SqlTable, rows: Sequence[Any]) -> None:
        columns, marks = ", ".join(table.columns), ",".join("?" * len(table.columns))
        statement = f"INSERT INTO {table.name} ({columns}) VALUES ({marks})"
        self._sql.executemany(statement, rows)

    def loaded(self, table: SqlTable) -> None:
        pass

    @property
    def _log(self) -> Path:
        return Path(f"{self._path}-wal")

    def _exists(self) -> bool:
        if self._path.exists() and not self._path.is_file():
            raise Unusable("it is not a file")
        return self._path.exists()

    def _open(
        self, how: str, timeout: float = LOCK_WAIT_SECONDS
    ) -> "closing[sqlite3.Connection]":
        uri = f"{self._path.as_uri()}?{how}"
        sql = sqlite3.connect(uri, timeout=timeout, isolation_level=None, uri=True)
        return closing(sql)

    def _claim(self, stack: ExitStack, *, replace: bool) -> sqlite3.Connection | None:
        """Lock the old file, which fails while any connection to it is open."""
        if not self._exists():
            return None
        if not os.access(self._path, os.W_OK):
            raise Unusable("it is not writable")
        old = stack.enter_context(self._open("mode=rw", _SECONDS_FOR_OTHERS_TO_CLOSE))
        try:
            old.execute("PRAGMA locking_mode = EXCLUSIVE")
            old.execute("BEGIN EXCLUSIVE")
            old.execute("ROLLBACK")
            if (names := _table_names(old)) and "ttt_schema" not in names:
                raise Unusable("it holds another program's tables")
            if names and not replace:
                must_be_empty(old, schema_version(old))
        except sqlite3.Error as error:
            if error.sqlite_errorname.startswith("SQLITE_BUSY"):
                raise InUse from None
            if not error.sqlite_errorname.startswith(_DAMAGED):
                raise
            if not replace:
                raise Unusable(f"{error}; add --replace to overwrite it") from None
        return old

    def _drop_journals(self, old: sqlite3.Connection | None) -> None:
        """Delete the old journals, which SQLite would replay over the new file."""
        if old is not None:
            # Should the next step fail, the old file is whole without them.
            with suppress(sqlite3.DatabaseError):
                old.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        for suffix in _JOURNALS:
            Path(f"{self._path}{suffix}").unlink(missing_ok=True)


def _table_names(sql: Sql) -> list[str]:
    return [row[0] for row in sql.execute("SELECT name FROM sqlite_master").fetchall()]
